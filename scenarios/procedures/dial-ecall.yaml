format: 1
procedure: dial-ecall
title: An eCall is triggered, and the emergency bearer comes up
parameters:
  action: dial-ecall manual
steps:
  - {ue: $action}
  - {radio: The UE requests the emergency bearer, clause: TS 23.167 7.7, nas: emergency-pdn}
