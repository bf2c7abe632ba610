format: 1
id: 21.1
title: Manual eCall whose MSD is acknowledged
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
  - {do: psap-release}
