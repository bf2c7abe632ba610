format: 1
id: ecall-603
title: Automatic eCall that the PSAP declines with 603
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall automatic}
  - {do: C.20}
  - {do: ecall-refusal, status: 603, category: 0x40}
