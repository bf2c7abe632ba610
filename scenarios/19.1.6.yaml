format: 1
id: 19.1.6
title: Emergency registration with GIBA, in a network that has nothing else
derived: true
needs: [ims-security, giba]
access: eutran
location: offered
preamble:
  - {expect: REGISTER, like: sec-agree, on: normal}
  - {send: 420}
  - {do: C.2a}
steps:
  - {do: dial}
  # A UE that has learnt from its normal registration may leave out these two.
  - {step: 1, expect: REGISTER, like: sec-agree, on: emergency, optional: true, within: 120s}
  - {step: 2, send: 420}
  - {step: 3, expect: REGISTER, like: giba, on: emergency}
  - {step: 4, send: 200}
  - {step: 5, do: C.22}
  - {step: 10, do: release}
