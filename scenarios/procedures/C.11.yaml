format: 1
procedure: C.11
title: A call to the UE, which the user answers
parameters:
  like:          # callback, from the PSAP
  preconditions: # none, to leave them out
steps:
  - {step: 1, send: INVITE, like: $like, on: normal, preconditions: $preconditions, name: incoming}
  - one-of:
      # As a vehicle unit does, by itself.
      - - {step: 12, expect: 200, to: incoming}
      # The 180 is optional, but without it nobody knows when to answer.
      - - {step: 9, expect: 180, otherwise: inconclusive}
        - {ue: answer}
        - {step: 12, expect: 200, to: incoming}
  - {step: 13, send: ACK, call: incoming}
