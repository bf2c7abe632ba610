format: 1
id: 19.5.6
title: Emergency re-registration during the call
note: The release at the end is added, to see the UE change over to the new SAs.
needs: [ims-security]
access: eutran
state: no-ims
preamble:
  - {do: dial}
  - {do: C.20, expires: 120s}
  - {do: C.22}
steps:
  - {step: 1, do: reregistration}
  - {do: release, after: 1s, otherwise: inconclusive}
