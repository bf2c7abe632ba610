format: 1
id: 19.5.8-mo
title: Emergency re-registration while a submitted short message is unanswered
note: The version of 19.5.8 in which the UE sends the short message.
needs: [ims-security, mo-sms]
access: eutran
state: no-ims
preamble:
  - {do: dial}
  - {do: C.20, expires: 20s, name: registered}
  - {do: C.22}
steps:
  - {ue: hang-up, at: invite + 7s, by: registered + 7500ms}
  - {step: 1, expect: BYE, name: bye}
  - {ue: send-sms emergency, at: registered + 8s}
  - {step: 2, expect: MESSAGE, like: sms, on: emergency, name: sms}
  - {step: 3, send: 200, to: bye}
  - parallel:
      - - {step: 4, expect: MESSAGE, repeat-of: sms, clause: RFC 3261 17.1.2.2}
        - {wait: 2s}
      - - {step: P1, do: reregistration}
  - {step: 5, send: 202, to: sms}
  - {step: 6, send: MESSAGE, like: submit-report, on: emergency}
  - {step: 7, expect: 200}
