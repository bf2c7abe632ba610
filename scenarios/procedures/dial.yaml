format: 1
procedure: dial
title: The user dials an emergency number, and the emergency bearer comes up
parameters:
  radio: The UE requests an emergency PDN connection
  clause: TS 36.508 4.5A.4
  nas: emergency-pdn
steps:
  - {ue: dial-emergency}
  - {radio: $radio, clause: $clause, nas: $nas}
