format: 1
id: 19.3.1
title: Emergency call that only the network detects
location: given
preamble:
  - {do: C.2,  if: ims-security}
  - {do: C.2a, unless: ims-security}
steps:
  - {ue: dial}
  - {step: 1, do: C.7, like: emergency}
