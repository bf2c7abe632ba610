format: 1
id: 19.3.2b
title: A 380 names a service that CS cannot express, and the call goes on as an ordinary CS call
derived: true
needs: [ims-security, cs-call]
access: eutran
preamble:
  - {do: C.2}
steps:
  # A UE that chooses IMS is not at fault, but does not show what the case is about.
  - {forbid: REGISTER, on: emergency, otherwise: inconclusive, clause: TS 23.167 annex H}
  - {step: 1, do: redirect, contact: "urn:service:sos.country-specific.xy.567"}
  - {step: 3, expect: ACK}
  - {step: 4, radio: The UE requests CS fallback, clause: TS 23.272 6.2, nas: cs-fallback}
  - {step: 5, cs-call: ordinary, clause: TS 24.229 5.1.3.1}
