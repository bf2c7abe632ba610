format: 1
procedure: C.47-request
title: The PSAP asks for data, which the vehicle answers with an INFO of its own
parameters:
  like: msd-request # or unsupported-data-request
steps:
  - {step: 4, send: INFO, like: $like, after: 1s}
  # The INFO may overtake the 200.
  - parallel:
      - - {step: 5, expect: 200}
      - - {step: 6, expect: INFO, on: emergency, clause: RFC 8147 6}
        - {step: 7, send: 200}
