format: 1
id: 19.3.2c
title: A 380 turns an ordinary call into a CS emergency call of the category that it names
derived: true
needs: [ims-security, cs-call]
access: eutran
preamble:
  - {do: C.2}
steps:
  # A UE that chooses IMS is not at fault, but does not show what the case is about.
  - {forbid: REGISTER, on: emergency, otherwise: inconclusive, clause: TS 23.167 annex H}
  - {step: 1, do: redirect, contact: "urn:service:sos.ambulance"}
  - {step: 3, expect: ACK}
  - {step: 4, radio: The UE requests CS fallback for an emergency call, clause: TS 23.272 4.6, nas: emergency-cs-fallback}
  - {step: 5, cs-call: emergency, category: 0x02, clause: TS 24.229 5.1.3.1}
