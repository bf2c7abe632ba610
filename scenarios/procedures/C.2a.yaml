format: 1
procedure: C.2a
title: Normal registration with GIBA, and the subscription to its state
steps:
  - {step: 1-3, radio: Bearer activation and P-CSCF discovery, clause: TS 34.229-1 C.2a, nas: pdn}
  - {step: 4, expect: REGISTER,  like: initial, on: normal}
  - {step: 5, send: 200}
  - {step: 6, expect: SUBSCRIBE, like: reg-event, on: normal}
  - {step: 7, send: 200}
  - {step: 8, send: NOTIFY, on: normal}
  - {step: 9, expect: 200}
