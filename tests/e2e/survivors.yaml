# Changes that rightly draw no finding, and why. Each pattern matches a whole name of changes.py:
# "BEARER MESSAGE / PLACE / WHAT". The reasons are model-labelled.

- legal: Allow is optional, and needs only the methods that the UE supports (RFC 3261 20.5)
  changes:
    - '.* / Allow / (dropped|second line, .*)'
    - '.* / Allow (INFO|MESSAGE|NOTIFY|OPTIONS|UPDATE|REFER) / .*'
    - '.* REGISTER / Allow (/ emptied|PRACK / .*|INVITE / .*)'
- legal: A list may have further items, and further lines (RFC 3261 7.3.1)
  changes: ['.* / (Accept|Accept-Contact|Supported|P-Preferred-Service|Recv-Info|Request-Disposition) / second line, .*']
- legal: Annex A does not demand the header or the item in this message
  changes:
    - '.* SUBSCRIBE / Accept / dropped'
    - '(.* MESSAGE|normal INVITE) / P-Preferred-Identity / dropped'
    - '.* MESSAGE / Request-Disposition.*'
    - '.* REGISTER / Supported sec-agree / .*'
    - '.* INVITE / Supported gruu / .*'
    - '.* UPDATE / Supported.*'
    - '.* UPDATE / Contact \+g.3gpp.icsi-ref=? / .*'
    - '.* (ACK|BYE|CANCEL|INFO|UPDATE|PRACK|REGISTER) / Via rport / .*'
    - '.* to MESSAGE / P-Access-Network-Info / (dropped|emptied)'
- legal: An empty list names no identity, like a missing header
  changes: ['(.* MESSAGE|normal INVITE) / P-Preferred-Identity / emptied']
- legal: A registered UE without SRVCC need not name its instance, and the last digit of an IMEI is spare
  changes: ['.* INVITE / Contact \+sip.instance / (changed|dropped)', '.* / Contact \+sip.instance= / changed']
- legal: The UE chooses this value
  changes:
    - '.* / Via branch= / changed'
    - '.* (REGISTER|SUBSCRIBE|MESSAGE) / From tag= / changed'
    - '.* 200 to (MESSAGE|OPTIONS) / To tag= / changed'
    - '.* / Max-Forwards number 1 / plus one'
    - '.* REGISTER / Contact user / .*'
    - '.* \d\d\d to \w+ / first line [A-Z][A-Za-z]+ / changed'
    - '.* / SDP (o= .*|s= -) / (changed|plus one|zero)'
    - '.* / XML @(entity|id) / changed'
    - '.* / XML (gp:method|timestamp) (text / .*|/ dropped)'
- legal: A display name is no part of a dialog's identity (RFC 3261 12.2.1.1)
  changes: ['.* (ACK|BYE) / From Anonymous / changed']
- legal: On TCP a REGISTER's answer comes over its connection, from whatever port (RFC 3261 18.2.2)
  changes:
    - '.* REGISTER / (Via|Contact) port / plus one'
    - '.* REGISTER / Via port / zero'
    - '.* REGISTER / (path|one copy) / from another port'
- legal: On UDP the datagram ends the message (RFC 3261 18.3)
  changes: ['.* / Content-Length / dropped']
- legal: On TCP a request may use either connection of its set of SAs (TS 33.203 7.1)
  changes: ['.* [A-Z]+ / path / on another SA']
- legal: The parameter has its default value (TS 33.203 annex H)
  changes: ['.* / Security-(Client|Verify) (mod|prot) / dropped', '.* / Security-Client ealg / dropped']
- legal: Another valid offer. C.22 demands only AMR or AMR-WB and b=AS, and unknown names are ignored (RFC 4566 5.13)
  changes:
    - '.* / SDP (a=(fmtp|ptime|maxptime|sendrecv)|b=R[RS]) / dropped'
    - '.* / SDP (a=(ptime|maxptime)|b=(AS|RR|RS)) number 1 / plus one'
    - '.* / SDP b=R[RS] number 1 / zero'
    - '.* / SDP a=fmtp (0-15|max-red|mode-change-capability) / (changed|dropped)'
    - '.* / SDP a=fmtp max-red= / (plus one|zero)'
    - '.* / SDP a=rtpmap (AMR|AMR-WB|telephone-event) / changed'
    - '.* / SDP a=rtpmap number [34] / plus one'
- legal: An UPDATE need not make an offer, and a part of an unknown type is no offer (RFC 3311 5.1)
  changes: ['.* UPDATE / part application/sdp (/ dropped|Content-Type / dropped|Content-Type \w+ / changed)']
- legal: The same document. The prefix is not used, the text is ASCII, or the same location is said twice (RFC 5491 3)
  changes: ['.* / XML @(encoding|xmlns:dm|xmlns:gs) / .*', '.* / XML (gml:Point|gp:geopriv) / twice']
- legal: The two are independent, and either may come first
  changes:
    - ".* MESSAGE / order / before its own emergency 200 to MESSAGE"
    - ".* INFO / order / before its own emergency 200 to INFO"
    - ".* UPDATE / order / before (its own normal PRACK|the network's normal 200 to PRACK)"
- legal: >-
    Fields of a short message that the UE or its card chooses: references, the service centre, requests for
    reports, protocol identifier and coding (TS 24.011 7.3.1, TS 23.040 9.2.2.2)
  changes: ['.* MESSAGE / sms bit ([89]|1[0-5]|3[2-9]|[4-8]\d|9[6-9]|10\d|11[01]|12[0-7]|16[89]|17\d|18[0-3]) / flipped']
- legal: >-
    Fields of an MSD that the lab does not know, or may differ a little: propulsion, the last bits of time and position,
    direction, recent locations, occupants, padding (EN 15722)
  changes: ['.* / MSD bit (30|14[0-7]|17\d|(20|21|23|24|25|26|27|28|29|30)\d) / flipped']
- legal: One datagram that is no RTP of the call, beside a stream that goes on
  changes: ['RTP / (first|middle|last) / (to another port|other version)']
