format: 1
id: 19.4.6-5gs
title: Emergency call without registration, after a 403 to the REGISTER, in 5GS
note: Derived from 19.4.6 by running it on NR. Its twin in TS 34.229-5 is probably 10.10.
derived: true
based-on: 19.4.6
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
