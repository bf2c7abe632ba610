format: 1
id: 19.5.7-5gs
title: Emergency re-registration while the call is being set up, in 5GS
note: Derived from 19.5.7 by running it on NR. Its twin in TS 34.229-5 is probably 10.13.
derived: true
based-on: 19.5.7
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
