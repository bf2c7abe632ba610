format: 1
id: 19.5.9
title: The emergency call outlasts the end of the normal registration
needs: [ims-security]
access: eutran
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 16, send: NOTIFY, like: terminated, on: normal}
  - {step: 17, forbid: BYE, for: 10s, clause: TS 34.229-1 19.5.9.4}
  - {step: 17, expect: 200}
  - {wait: 10s}
  - {step: 18, do: release}
