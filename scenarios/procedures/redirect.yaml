format: 1
procedure: redirect
title: The user dials an ordinary number, and the P-CSCF knows it for an emergency number
parameters:
  alternative-service: {type: emergency}
  contact:
  asserted-identity:
steps:
  - {ue: dial, on: emergency}
  - {step: 1, expect: INVITE, like: ordinary, on: normal, name: dialled}
  - step: 2
    send: 380
    alternative-service: $alternative-service
    contact: $contact
    asserted-identity: $asserted-identity
