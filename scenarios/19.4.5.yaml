format: 1
id: 19.4.5
title: Emergency call without registration, after the credentials are refused
needs: [ims-security]
access: eutran
state: no-ims
location: offered
preamble:
  - {ignore: REGISTER, on: normal}
steps:
  - {do: dial}
  - {step: 14, expect: REGISTER, like: initial, on: emergency}
  - {step: 15, send: 401}
  - {step: 16, expect: REGISTER, like: challenge-answer, on: emergency}
  - {ignore: REGISTER}
  - {step: 17, send: 403}
  # A UE may try to register once more, and wait for timer F (128 s).
  - {step: 18, do: C.22, like: anonymous, within: 140s}
  - {step: 23, do: release}
