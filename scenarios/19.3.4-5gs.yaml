format: 1
id: 19.3.4-5gs
title: A 380 turns an ordinary call into an emergency call, while an emergency registration lasts, in 5GS
note: Derived from 19.3.4 by running it on NR. Its twin in TS 34.229-5 is probably 10.6.
derived: true
based-on: 19.3.4
access: nr
replace: {dial: dial-5gs, C.20: C.20a}
