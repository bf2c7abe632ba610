format: 1
id: 19.1.1-5gs
title: Emergency call with emergency registration in 5GS
note: Derived from 19.1.1 by running it on NR. Its twin in TS 34.229-5 is probably 10.1.
derived: true
based-on: 19.1.1
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
