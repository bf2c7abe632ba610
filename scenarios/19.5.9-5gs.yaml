format: 1
id: 19.5.9-5gs
title: The emergency call outlasts the end of the normal registration, in 5GS
note: Derived from 19.5.9 by running it on NR. Its twin in TS 34.229-5 is probably 10.14.
derived: true
based-on: 19.5.9
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
