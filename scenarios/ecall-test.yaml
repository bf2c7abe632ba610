format: 1
id: ecall-test
title: Test eCall, as an ordinary call with the test flag in its MSD
derived: true
needs: [ims-security, ecall]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - {forbid: REGISTER, on: emergency, clause: TS 23.167 annex N}
  - {ue: dial-ecall test}
  - {do: C.7}
  - {do: psap-release}
