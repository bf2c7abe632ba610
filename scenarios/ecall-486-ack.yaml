format: 1
id: ecall-486-ack
title: Automatic eCall whose MSD a busy PSAP acknowledges in its 486
note: The PSAP has the data, so a further attempt is of no use. It draws a warning.
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall automatic}
  - {do: C.20}
  - {step: 1, expect: INVITE, like: emergency, on: emergency}
  - {ignore: INVITE}
  - {step: 2, send: 486, msd-ack: received}
  - {step: 3, expect: ACK}
  - {wait: 5s}
  - {step: 4, cs-call: no-emergency, if: cs-call, otherwise: warn, clause: RFC 8147 6}
