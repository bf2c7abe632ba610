format: 1
id: 19.4.7
title: Emergency call without registration, after a network with only GIBA refuses the REGISTER
note: For a UE without GIBA, or one that prefers the unregistered call when the network offers it.
derived: true
needs: [ims-security, alternative-service]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {step: 1, do: unregistered, status: 420}
