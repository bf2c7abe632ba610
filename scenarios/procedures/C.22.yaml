format: 1
procedure: C.22
title: Emergency call set-up
parameters:
  like: emergency # or anonymous, without a registration
  delay:          # before each response
  within:         # for the INVITE
  check:          # further checks on the INVITE
steps:
  - {step: 1, expect: INVITE, like: $like, on: emergency, within: $within, check: $check, name: invite}
  - {step: 2, send: 100, after: $delay}
  - {step: 3, send: 180, after: $delay, like: emergency}
  - {step: 4, send: 200, after: $delay, like: emergency}
  - {step: 5, expect: ACK}
  - {radio: The UE accepts the voice bearer, clause: TS 36.508 4.5A.4, nas: voice-bearer}
