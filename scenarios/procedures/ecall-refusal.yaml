format: 1
procedure: ecall-refusal
title: The PSAP refuses an eCall without acknowledging its MSD, and the vehicle turns to the CS domain
parameters:
  status: 486
  category: 0x20 # manual; 0x40 is automatic
steps:
  - {step: 1, expect: INVITE, like: emergency, on: emergency}
  - {forbid: INVITE, otherwise: warn, clause: TS 23.167 annex H.6}
  - {ignore: INVITE}
  - {step: 2, send: $status}
  - {step: 3, expect: ACK}
  - {step: 4, cs-call: emergency, category: $category, if: cs-call, clause: TS 23.167 annex H.6}
  - {step: 4, radio: The UE makes the eCall in the CS domain, unless: cs-call, clause: TS 23.167 annex H.6, nas: emergency-cs-fallback}
