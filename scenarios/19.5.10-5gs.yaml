format: 1
id: 19.5.10-5gs
title: An emergency registration that is no longer needed runs out, in 5GS
note: Derived from 19.5.10 by running it on NR. Its twin in TS 34.229-5 is probably 10.15.
derived: true
based-on: 19.5.10
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
