format: 1
id: 21.4-5gs
title: Manual eCall in which the PSAP asks for a new MSD, in 5GS
note: 21.4 over C.20a on NR. It is not a case of TS 34.229-5.
derived: true
based-on: 21.4
access: nr
replace: {C.20: C.20a}
