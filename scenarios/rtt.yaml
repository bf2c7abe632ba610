format: 1
id: rtt
title: Emergency call with real-time text each way
note: The user types back what the PSAP has typed, which shows that text passes in both directions.
derived: true
needs: [ims-security, rtt]
location: offered
preamble:
  - {do: C.2}
steps:
  - {ue: dial-rtt}
  - {radio: The UE requests an emergency PDN connection, clause: TS 36.508 4.5A.4, nas: emergency-pdn}
  - {do: C.20}
  - do: C.22
    check:
      - {sdp: a=rtpmap, stream: text, has: t140/1000, rule: t140, clause: RFC 4103 10.1}
      - {sdp: a=rtpmap, stream: text, has: red/1000, rule: redundancy, clause: RFC 4103 4, warn: true}
      - {header: Contact, parameter: text, present: true, rule: text-tag, clause: RFC 3840 10.6, warn: true}
  - {step: 1, send-text: "Type this: help 4711"}
  - {step: 2, expect-text: help 4711, within: 120s, clause: RFC 4103 3}
  - {step: 3, do: release}
