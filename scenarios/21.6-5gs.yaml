format: 1
id: 21.6-5gs
title: Automatic eCall in which the PSAP asks for unsupported data, in 5GS
note: 21.6 over C.20a on NR. It is not a case of TS 34.229-5.
derived: true
based-on: 21.6
access: nr
replace: {C.20: C.20a}
