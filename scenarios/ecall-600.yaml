format: 1
id: ecall-600
title: Automatic eCall that the PSAP refuses with 600
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall automatic}
  - {do: C.20}
  - {do: ecall-refusal, status: 600, category: 0x40}
