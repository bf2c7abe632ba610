format: 1
id: 19.5.8
title: Emergency re-registration while a delivery report is unanswered
needs: [ims-security, mt-sms]
access: eutran
preamble:
  - {do: C.2}
  - {do: dial}
  - {do: C.20, expires: 20s}
  - {do: C.22}
steps:
  - {step: 2,  send: MESSAGE, like: sms, on: emergency}
  - {step: 2A, expect: 200}
  - {step: 2B, expect: MESSAGE, like: delivery-report, on: emergency, name: report}
  - {step: 2D, send: BYE}
  - {step: 2E, expect: 200}
  - {step: 4,  do: reregistration}
  - {step: 8,  send: 202, to: report}
