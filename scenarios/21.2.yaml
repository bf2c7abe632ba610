format: 1
id: 21.2
title: Automatic eCall whose MSD is acknowledged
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
  - {do: psap-release}
