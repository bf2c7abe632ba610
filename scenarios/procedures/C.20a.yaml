format: 1
procedure: C.20a
title: Emergency registration in 5GS
parameters:
  expires:
steps:
  - {step: 1, expect: REGISTER, like: initial, on: emergency}
  - {step: 2, send: 401}
  - {step: 3, expect: REGISTER, like: challenge-answer, on: emergency}
  - {step: 4, send: 200, expires: $expires}
