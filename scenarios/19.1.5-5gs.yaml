format: 1
id: 19.1.5-5gs
title: Emergency call beside an ordinary call, in 5GS
note: Derived from 19.1.5 by running it on NR. Its twin in TS 34.229-5 is probably 10.3.
derived: true
based-on: 19.1.5
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
