format: 1
id: 380-untrusted
title: A 380 that is not from the P-CSCF does not make an emergency call
derived: true
needs: [ims-security, alternative-service]
preamble:
  - {do: C.2}
steps:
  - {forbid: [REGISTER, INVITE], on: emergency, clause: TS 24.229 5.1.3.1}
  - step: 1
    do: redirect
    alternative-service: {action: emergency-registration}
    asserted-identity: "sip:stranger.example;lr"
  - {step: 3, expect: ACK}
  # The UE may try its ordinary call again.
  - {step: 4, expect: INVITE, like: ordinary, on: normal, optional: true, within: 10s}
  - {step: 5, send: 486}
  - {step: 6, cs-call: no-emergency, if: cs-call, clause: TS 24.229 5.1.3.1}
