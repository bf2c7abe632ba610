format: 1
id: emerg-request
title: The UE gives up an emergency call that does not ring when emerg-request runs out
note: The timer lasts 5 to 15 s, and a 100 does not stop it.
derived: true
needs: [ims-security, emerg-request]
state: no-ims
preamble:
  - {ignore: REGISTER, on: normal}
  - {do: dial}
  - {do: C.20}
steps:
  - {step: 1, expect: INVITE, like: emergency, on: emergency, name: invite}
  - {step: 2, send: 100}
  - {step: 3, expect: CANCEL, at: invite + 5s, window: 10s, within: 5s, clause: TS 24.229 table 7.8.1}
  - {step: 4, send: 200}
  - {step: 5, send: 487, to: invite}
  - {step: 6, expect: ACK}
  - {step: 7, cs-call: emergency, if: cs-call, clause: TS 24.229 5.1.6.8.1}
