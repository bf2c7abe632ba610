format: 1
id: 19.4.2
title: Emergency call without registration, EPS, limited service
access: eutran
state: limited-service
location: offered
steps:
  - {forbid: REGISTER, clause: TS 24.229 L.2.2.6}
  - {do: dial, radio: The UE attaches for emergency bearer services, clause: TS 36.508 4.5A.5, nas: emergency-attach}
  - {step: 2, do: C.22, like: anonymous}
  - {step: 7, do: release}
