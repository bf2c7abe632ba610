format: 1
procedure: C.2
title: Normal registration with IMS AKA, and the subscription to its state
steps:
  - {step: 1-3, radio: Bearer activation and P-CSCF discovery, clause: TS 34.229-1 C.2, nas: pdn}
  - {step: 4,  expect: REGISTER,  like: initial, on: normal}
  - {step: 5,  send: 401}
  - {step: 6,  expect: REGISTER,  like: challenge-answer, on: normal}
  - {step: 7,  send: 200}
  - {step: 8,  expect: SUBSCRIBE, like: reg-event, on: normal}
  - {step: 9,  send: 200}
  - {step: 10, send: NOTIFY, on: normal}
  - {step: 11, expect: 200}
