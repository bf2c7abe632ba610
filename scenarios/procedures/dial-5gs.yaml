format: 1
procedure: dial-5gs
title: The user dials an emergency number in 5GS, and the emergency PDU session comes up
steps:
  - {ue: dial-emergency}
  - {radio: The UE requests an emergency PDU session, clause: TS 38.508-1 4.9.11, nas: emergency-pdn}
