format: 1
id: 21.4
title: Manual eCall in which the PSAP asks for a new MSD
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall manual}
  - {do: C.20}
  - {do: C.47}
  - {do: C.47-request}
  - {do: psap-release}
