format: 1
id: 19.5.1
title: A new emergency registration when the UE has another address
derived: true
needs: [ims-security, new-address]
access: eutran
state: no-ims
preamble:
  - {ignore: REGISTER, on: normal}
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {do: release}
steps:
  - {step: 1, bearer: new-address, after: 1s}
  - {radio: The emergency bearer is released and the next one has another address, clause: TS 24.229 5.1.6.2A, nas: release}
  - {wait: 2s}
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 4, do: release}
