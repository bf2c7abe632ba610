format: 1
id: 21.5
title: Automatic eCall in which the PSAP asks for a new MSD
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial-ecall, action: dial-ecall automatic}
  - {do: C.20}
  - {do: C.47}
  - {do: C.47-request}
  - {do: psap-release}
