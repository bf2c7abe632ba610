format: 1
id: location-discovery
title: The PSAP asks for the current location during an emergency call
derived: true
needs: [ims-security, location-discovery]
assumes: [geolocation]
location: given
preamble:
  - {do: C.2}
steps:
  - {do: dial}
  - {do: C.20}
  - do: C.22
    check:
      - {header: Recv-Info, has: g.3gpp.current-location-discovery, rule: recv-info, clause: TS 24.229 5.1.6.12}
      - header: Accept
        has: application/vnd.3gpp.current-location-discovery+xml
        rule: accept
        clause: TS 24.229 5.1.6.12
        warn: true
  - {ue: set-location moved}
  - {step: 2, send: INFO, like: location-request, after: 2s}
  - {step: 3, expect: 200}
  - step: 4
    expect: PUBLISH
    call: invite
    clause: TS 24.229 5.1.6.12
    check:
      - {header: Event, is: presence, rule: event, clause: RFC 3903 4}
      - {xpath: //gp:location-info/*, present: true, rule: location, clause: TS 24.229 5.1.6.12}
  - {step: 5, send: 200}
  - {step: 6, do: release}
