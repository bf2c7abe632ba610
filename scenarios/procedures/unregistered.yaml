format: 1
procedure: unregistered
title: The emergency REGISTER is refused with leave to call without it, and the UE does
parameters:
  status: 403
steps:
  - {step: 1, expect: REGISTER, like: initial, on: emergency}
  - {forbid: REGISTER, on: emergency, otherwise: warn, clause: TS 24.229 5.1.6.2}
  - {ignore: REGISTER, on: emergency}
  - {step: 2, send: $status, alternative-service: {action: anonymous-emergencycall}}
  # A UE that does try again may wait for timer F (128 s).
  - {step: 3, do: C.22, like: anonymous, within: 140s}
  - {step: 8, do: release}
