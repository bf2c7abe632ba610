format: 1
procedure: C.47
title: eCall set-up, in which the 200 acknowledges the MSD
steps:
  - {step: 1, expect: INVITE, like: emergency, on: emergency, name: invite}
  - {step: 2, send: 200, like: emergency}
  - {step: 3, expect: ACK}
  - {radio: The UE accepts the voice bearer, clause: TS 36.508 4.5A.4, nas: voice-bearer}
