format: 1
id: 19.4.4
title: Emergency call without registration, GPRS, limited service
access: utran
state: limited-service
location: offered
steps:
  - {forbid: REGISTER, clause: TS 24.229 B.2.2.6}
  - {do: dial, radio: The UE attaches and activates an emergency PDP context, clause: TS 24.229 B.2.2.6}
  - {step: 2, do: C.22, like: anonymous}
  - {step: 7, do: release}
