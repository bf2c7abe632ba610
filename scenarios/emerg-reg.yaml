format: 1
id: emerg-reg
title: The UE gives up an unanswered emergency registration when emerg-reg runs out
note: The timer lasts 8 to 20 s, and 30 s with one operator. With the option cs-call the UE must then use the CS domain, and without it call unregistered.
derived: true
needs: [ims-security, emerg-reg]
state: no-ims
preamble:
  - {ignore: REGISTER}
steps:
  - {do: dial}
  - {step: 1, expect: REGISTER, like: initial, on: emergency}
  - {step: 2, forbid: INVITE, if: cs-call, otherwise: inconclusive, clause: TS 24.229 5.1.6.1}
  - {step: 2, wait: 31s, if: cs-call}
  - {step: 3, cs-call: emergency, if: cs-call, clause: TS 24.229 5.1.6.1}
  - {step: 2, do: C.22, like: anonymous, within: 35s, unless: cs-call}
  - {step: 7, do: release, unless: cs-call}
