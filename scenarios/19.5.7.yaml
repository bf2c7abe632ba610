format: 1
id: 19.5.7
title: Emergency re-registration while the call is being set up
note: The excerpt gives both 3 s and 5 s as the expiry. The bench's timer short-expiry sets it.
needs: [ims-security]
access: eutran
state: no-ims
steps:
  - {do: dial}
  - {do: C.20, expires: short-expiry}
  - parallel:
      - - {do: C.22, delay: 1s}
      - - {step: P1, do: reregistration}
