format: 1
procedure: release
title: The user hangs up, once the call's media have run for a while
parameters:
  at:
  after:
steps:
  - {listen: 2s}
  - {wait: 2s}
  - {ue: hang-up, at: $at, after: $after}
  - {step: 1, expect: BYE}
  - {step: 2, send: 200}
