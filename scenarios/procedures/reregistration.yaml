format: 1
procedure: reregistration
title: Emergency re-registration at half time, with a new challenge and new SAs
steps:
  - {step: 1, expect: REGISTER, like: refresh, on: emergency, at: half-expiry, clause: TS 24.229 5.1.6.4}
  - {step: 2, send: 401}
  - {step: 3, expect: REGISTER, like: challenge-answer, on: emergency}
  - {step: 4, send: 200, expires: 1200s}
