format: 1
procedure: psap-release
title: The PSAP hangs up, once the call's media have run for a while
steps:
  - {listen: 2s}
  - {wait: 2s}
  - {step: 1, send: BYE}
  - {step: 2, expect: 200}
