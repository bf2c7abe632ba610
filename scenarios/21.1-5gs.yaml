format: 1
id: 21.1-5gs
title: Manual eCall whose MSD is acknowledged, in 5GS
note: 21.1 over C.20a on NR. It is not a case of TS 34.229-5.
derived: true
based-on: 21.1
access: nr
replace: {C.20: C.20a}
