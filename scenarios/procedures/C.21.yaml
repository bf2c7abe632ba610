format: 1
procedure: C.21
title: Ordinary call set-up, with or without preconditions
steps:
  - {step: 1, ue: dial}
  - {step: 2, expect: INVITE, like: ordinary, on: normal, name: ordinary}
  - {step: 3, send: 100}
  - {step: 4, send: 183, reliable: true}
  # The UPDATE may overtake a PRACK that was lost.
  - parallel:
      - - {step: 5, expect: PRACK}
        - {step: 6, send: 200}
      - - {step: 7, expect: UPDATE, optional: true, within: 8s}
        - {step: 8, send: 200}
  - {step: 9,  send: 180, to: ordinary}
  - {step: 12, send: 200, to: ordinary}
  - {step: 13, expect: ACK}
