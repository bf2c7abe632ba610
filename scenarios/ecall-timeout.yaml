format: 1
id: ecall-timeout
title: Automatic eCall that the PSAP does not answer
note: The timer emerg-request lasts 5 to 15 s. The network sends 100, since only then can the UE show by CANCEL that it gives up.
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall automatic}
  - {do: C.20}
  - {step: 1, expect: INVITE, like: emergency, on: emergency, name: invite}
  - {step: 2, send: 100}
  - {step: 3, expect: CANCEL, at: invite + 5s, window: 10s, within: 5s, clause: TS 24.229 table 7.8.1}
  - {step: 4, send: 200}
  - {step: 5, send: 487, to: invite}
  - {step: 6, expect: ACK}
  - {step: 7, cs-call: emergency, category: 0x40, if: cs-call, clause: TS 23.167 annex H.6}
  - {step: 7, radio: The UE makes the eCall in the CS domain, unless: cs-call, clause: TS 23.167 annex H.6, nas: emergency-cs-fallback}
