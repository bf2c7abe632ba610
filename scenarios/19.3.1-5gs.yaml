format: 1
id: 19.3.1-5gs
title: Emergency call that only the network detects, in 5GS
note: Derived from 19.3.1 by running it on NR. Its twin in TS 34.229-5 is probably 10.4.
derived: true
based-on: 19.3.1
access: nr
