format: 1
id: 19.5.6-5gs
title: Emergency re-registration during the call, in 5GS
note: Derived from 19.5.6 by running it on NR. Its twin in TS 34.229-5 is probably 10.12.
derived: true
based-on: 19.5.6
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
