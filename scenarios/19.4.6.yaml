format: 1
id: 19.4.6
title: Emergency call without registration, after a 403 to the REGISTER
derived: true
needs: [ims-security, alternative-service]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {step: 1, do: unregistered, status: 403}
