format: 1
id: 19.1.4
title: Emergency call with emergency registration, UE not registered before
needs: [ims-security]
access: eutran
state: no-ims
location: given
preamble:
  # A phone that tries to register anyway gets no answer, and so stays unregistered.
  - {ignore: REGISTER, on: normal}
steps:
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 16, do: release}
