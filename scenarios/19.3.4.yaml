format: 1
id: 19.3.4
title: A 380 turns an ordinary call into an emergency call, while an emergency registration lasts
note: Sources differ on whether the UE must register again. Both pass, and the steps show which it did.
derived: true
needs: [ims-security, alternative-service]
access: eutran
location: offered
preamble:
  - {do: C.2}
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {do: release}
  - {wait: 2s}
steps:
  - {step: 1, do: redirect, alternative-service: {action: emergency-registration}}
  - parallel:
      - - {step: 3, expect: ACK, call: dialled}
      - - one-of:
            - - {do: C.22}
            - - {do: C.20}
              - {do: C.22}
            - - {step: 4, expect: REGISTER, like: refresh, on: emergency}
              - {step: 5, send: 200}
              - {do: C.22}
  - {step: 6, do: release}
