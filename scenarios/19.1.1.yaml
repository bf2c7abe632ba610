format: 1
id: 19.1.1
title: Emergency call with emergency registration, location available
needs: [ims-security]
assumes: [geolocation]
access: eutran
location: given
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 16, do: release}
