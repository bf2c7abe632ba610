format: 1
id: 19.1.5
title: Emergency call beside an ordinary call
note: The UE may hold the first call, and resume it. The network answers that whenever it comes.
derived: true
needs: [ims-security, two-calls]
access: eutran
location: offered
preamble:
  - {do: C.2}
  - {do: C.21}
  - {listen: 2s}
steps:
  - {forbid: BYE, call: ordinary, otherwise: inconclusive, clause: TS 34.229-1 19.1.5}
  - {forbid: REGISTER, on: normal, otherwise: inconclusive, clause: TS 34.229-1 19.1.5}
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 6, do: release}
  - {step: 8, send: BYE, call: ordinary, after: 2s}
  - {step: 9, expect: 200, clause: RFC 3261 15.1.2}
