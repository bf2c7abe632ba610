format: 1
id: ecall-486
title: Manual eCall that a busy PSAP refuses with 486
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall manual}
  - {do: C.20}
  - {do: ecall-refusal, status: 486, category: 0x20}
