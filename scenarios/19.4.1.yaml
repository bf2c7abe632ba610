format: 1
id: 19.4.1
title: Emergency call without registration, EPS, no SIM (inferred)
note: The steps are inferred from 19.4.3, the same case on GPRS.
access: eutran
state: no-sim
location: offered
steps:
  - {forbid: REGISTER, clause: TS 24.229 5.1.6.1}
  - {do: dial, radio: The UE attaches for emergency bearer services, clause: TS 36.508 4.5A.5, nas: emergency-attach}
  - {radio: The UE gives its IMEI as its identity, clause: TS 24.301 5.5.1.2.2, nas: imei}
  - {step: 2, do: C.22, like: anonymous}
  - {step: 7, do: release}
