format: 1
id: 19.5.1-5gs
title: A new emergency registration when the UE has another address, in 5GS
note: Derived from 19.5.1 by running it on NR. Its twin in TS 34.229-5 is probably 10.11.
derived: true
based-on: 19.5.1
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
