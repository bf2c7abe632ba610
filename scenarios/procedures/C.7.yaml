format: 1
procedure: C.7
title: Ordinary call set-up, with reliable responses and preconditions
parameters:
  like: # emergency: the network asserts an emergency number, and the UPDATE must follow suit
steps:
  - {step: 1, expect: INVITE, like: ordinary, on: normal, name: invite}
  - {step: 2, send: 100}
  - {step: 3, send: 183, like: $like, reliable: true}
  # The UPDATE may overtake a PRACK that was lost.
  - parallel:
      - - {step: 4, expect: PRACK}
        - {step: 5, send: 200}
      - - {step: 6, expect: UPDATE, like: $like}
        - {step: 7, send: 200}
  - {step: 8,  send: 180, to: invite, like: $like, reliable: true}
  - {step: 9,  expect: PRACK}
  - {step: 10, send: 200}
  - {step: 11, send: 200, to: invite, like: $like}
  - {step: 12, expect: ACK}
