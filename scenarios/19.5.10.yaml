format: 1
id: 19.5.10
title: An emergency registration that is no longer needed runs out
needs: [ims-security]
access: eutran
state: no-ims
steps:
  - {do: dial}
  - {do: C.20, expires: 100s, name: registered}
  - {forbid: REGISTER, on: emergency, until: registered + 110s, clause: TS 34.229-1 19.5.10.5}
  - {do: C.22}
  - {step: 16, do: release, at: invite + 20s}
