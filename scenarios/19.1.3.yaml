format: 1
id: 19.1.3
title: Emergency call that a 380 sends to the CS domain
derived: true
needs: [ims-security, cs-call]
access: eutran
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {step: 2, do: C.20}
  - {step: 6, expect: INVITE, like: emergency, on: emergency}
  - {forbid: INVITE, otherwise: warn, clause: TS 24.229 5.1.6.8.1}
  - {ignore: INVITE}
  - {step: 7, send: 380, alternative-service: {type: emergency}}
  - {step: 8, expect: ACK}
  - {step: 9, radio: The UE requests CS fallback for an emergency call, clause: TS 23.272 4.6, nas: emergency-cs-fallback}
  - {step: 10, cs-call: emergency, clause: TS 24.229 5.1.6.8.1}
