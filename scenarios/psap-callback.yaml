format: 1
id: psap-callback
title: The PSAP calls back after an emergency call
derived: true
needs: [ims-security, incoming-call]
preamble:
  - {do: C.2}
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {do: release}
  - {wait: 3s}
steps:
  - {do: C.11, like: callback}
  - {listen: 2s}
  - {step: 14, send: BYE, after: 2s}
  - {step: 15, expect: 200}
