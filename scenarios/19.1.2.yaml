format: 1
id: 19.1.2
title: Emergency call with emergency registration, no location available
needs: [ims-security]
access: eutran
location: none
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 16, do: release}
