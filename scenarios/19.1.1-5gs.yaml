format: 1
id: 19.1.1-5gs
title: Emergency call with emergency registration in 5GS (derived)
note: Derived from 19.1.1 by running it over C.20a on NR. It is not a case of TS 34.229-5.
needs: [ims-security]
assumes: [geolocation]
derived: true
access: nr
location: given
preamble:
  - {do: C.2}
steps:
  - {do: dial, radio: The UE requests an emergency PDU session, clause: TS 38.508-1 4.9.11}
  - {do: C.20a}
  - {do: C.22}
  - {step: 16, do: release}
