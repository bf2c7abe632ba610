format: 1
id: 19.3.3
title: A 380 turns an ordinary call into an emergency registration and call
note: The UE must not be attached to the CS domain.
derived: true
needs: [ims-security, alternative-service]
access: eutran
location: offered
preamble:
  - {do: C.2}
steps:
  - step: 1
    do: redirect
    alternative-service: {action: emergency-registration}
    contact: "urn:service:sos.fire"
  - parallel:
      - - {step: 3, expect: ACK, call: dialled}
      - - {radio: The UE requests an emergency PDN connection, clause: TS 36.508 4.5A.4, nas: emergency-pdn}
        - {do: C.20}
        - {do: C.22}
  - {step: 6, do: release}
