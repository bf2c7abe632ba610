format: 1
id: lab-callee-release
title: Emergency call, with the lab's header checks, released by the PSAP
needs: [ims-security]
location: given
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {do: C.20}
  - do: C.22
    check:
      - {header: Request-URI, is: "urn:service:sos", rule: plain-urn}
      - {header: Supported, has: 100rel, rule: reliable, clause: Lab rule 7}
      - {header: Contact, parameter: video, absent: true, rule: no-video}
  - {step: 1, forbid: BYE, clause: Lab rule 8}
  - {step: 2, send: OPTIONS, on: emergency, after: 1s}
  - {step: 3, expect: 200}
  - {step: 4, send: BYE, headers: {Reason: "Q.850;cause=16"}}
  - {step: 5, expect: 200, within: 5s}
