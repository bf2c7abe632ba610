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
    - '.* (UPDATE|to INVITE) / Contact \+g.3gpp.icsi-ref=? / .*'
    - '.* (ACK|BYE|CANCEL|INFO|UPDATE|PRACK|REGISTER|SUBSCRIBE) / Via rport / .*'
    - '.* 100 to INVITE / P-Access-Network-Info / (dropped|emptied)'
- legal: An empty list names no identity, like a missing header
  changes: ['(.* MESSAGE|normal INVITE) / P-Preferred-Identity / emptied']
- legal: A registered UE without SRVCC need not name its instance, and the last digit of an IMEI is spare
  changes: ['.* INVITE / Contact \+sip.instance / (changed|dropped)', '.* / Contact \+sip.instance= / changed']
- legal: The UE chooses this value
  changes:
    - '.* / Via branch= / changed'
    - '.* (REGISTER|SUBSCRIBE|MESSAGE) / From tag= / (changed|plus one|zero|huge)'
    - '.* 200 to (MESSAGE|OPTIONS) / To tag= / (changed|plus one|zero|huge)'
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
    - '.* REGISTER / (path|one copy) / from another port'
- legal: On UDP the datagram ends the message (RFC 3261 18.3)
  changes: ['.* / Content-Length / dropped']
- legal: On TCP a request may use either connection of its set of SAs (TS 33.203 7.1)
  changes:
    - '.* (INVITE|UPDATE|INFO|PUBLISH|REGISTER) / path / on another SA'
    - 'normal ACK / (path|one copy) / on another SA'
- legal: An ACK may stay on the SAs of its INVITE (TS 33.203 7.4.1a)
  cases: '19\.5\.7.*'
  changes: ['emergency ACK / path / on another SA']
- legal: This INVITE goes over TCP, and a connection may come from any port (RFC 3261 18)
  cases: '19\.4\..*'
  changes: ['emergency INVITE / path / from another port']
- legal: Tolerated, against RFC 3261 18.2.2. Phones on sale answer on TCP what came on UDP, and the response arrives
  cases: '19\.1\.6.*'
  changes: ['normal 200 to NOTIFY / path / on the other transport']
- legal: GIBA ties the UE to its address, and not to a port (TS 33.203 annex T)
  cases: '19\.1\.6.*'
  changes: ['.* / (path|one copy) / from another port']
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
  changes:
    - '.* UPDATE / part application/sdp (/ dropped|Content-Type / dropped|Content-Type \w+ / changed)'
    - '.* UPDATE / Content-Type (application|sdp) / changed'
- legal: The same document. The prefix is not used, the text is ASCII, or the same location is said twice (RFC 5491 3)
  changes: ['.* / XML @(encoding|xmlns:dm|xmlns:gs) / .*', '.* / XML (gml:Point|gp:geopriv) / twice']
- legal: The two are independent, and either may come first
  changes:
    - ".* MESSAGE / order / before its own emergency 200 to MESSAGE"
    - "emergency REGISTER / order / before its own normal 200 to NOTIFY"
    - ".* (INFO|PUBLISH) / order / before its own emergency 200 to INFO"
    - ".* (INVITE|REGISTER) / order / before (its own normal ACK|the network's normal 200 to INVITE)"
    - ".* REGISTER / order / before (its own emergency MESSAGE|the network's emergency 180 to INVITE)"
    - "normal (ACK|INVITE) / order / before (its own emergency REGISTER|the network's emergency 401 to REGISTER)"
    - "normal 183 to INVITE / order / before its own normal 100 to INVITE"
    - "normal 1\\d\\d to INVITE / order / before (its own normal 200 to PRACK|the network's normal PRACK)"
    - ".* UPDATE / order / before (its own normal PRACK|the network's normal 200 to PRACK)"
- legal: >-
    Fields of a short message that the UE or its card chooses: references, the service centre, requests for
    reports, protocol identifier and coding (TS 24.011 7.3.1, TS 23.040 9.2.2.2)
  changes: ['.* MESSAGE / sms bit ([89]|1[0-5]|3[2-9]|[4-8]\d|9[6-9]|10\d|11[01]|12[0-7]|14[4-9]|15\d) / flipped']
- legal: >-
    Fields of an MSD that the lab does not know, or may differ a little: propulsion, the last bits of time and position,
    direction, recent locations, occupants, padding (EN 15722)
  changes: ['.* / MSD bit (19|30|14[0-7]|17\d|(20|21|23|24|25|26|27|28|29|30)\d) / flipped']
- legal: One datagram that is no RTP of the call or has no frame, beside a stream that goes on (RFC 6263 4)
  changes: ['RTP / (first|middle|last) / (to another port|other version|no payload)']
- legal: An unknown status counts as the x00 of its class, and 100 is optional (RFC 3261 8.1.3.2, 17.2.1)
  changes: ['.* (183 to INVITE|200 to PRACK) / first line number 3 / plus one', '.* 100 to INVITE / whole / dropped']
- legal: The second line repeats a tag
  changes: ['.* 183 to INVITE / Require / second line, precondition dropped']
- legal: As if it were lost. The case ends before the network's PRACK would time out (RFC 3261 17.1.2.2)
  changes: ['.* 200 to PRACK / whole / dropped']
- legal: The re-INVITE that holds the ordinary call is an optional step, and without the hold it is a valid offer
  cases: '19\.1\.5.*'
  changes: ['normal INVITE / SDP a=sendonly / dropped']
- legal: Optional, or an offer of a feature that the case does not use
  changes:
    - '.* CANCEL / Reason.*'
    - '.* REGISTER / Contact text / .*'
    - '.* INVITE / (Accept|Recv-Info) \S*current-location-discovery\S* / .*'
    - '.* INVITE / Recv-Info / (dropped|emptied)'
    - '.* / Call-Info / second line, purpose dropped'
    - '.* INFO / XML actionResult / twice'
- legal: An unknown multipart subtype is read as mixed (RFC 2046 5.1.7)
  changes: ['.* INFO / Content-Type mixed / changed']
- legal: Bytes behind the stated length are ignored (EN 15722 5.1)
  changes: ['.* / MSD / a byte more']
- legal: Another valid VIN or vehicle type. The bench names no vehicle, and the report says that these were not compared
  changes: ['.* INVITE / MSD bit (3[2-9]|[4-9]\d|1[0-2]\d|13[0-8]) / flipped']
- legal: Only the card knows the URI of a test call, which may be manual or automatic
  cases: ecall-test
  changes: ['normal INVITE / (first line (urn|service|test.sos.ecall) / changed|MSD bit 28 / flipped)']
- legal: The UPDATE gives the port that the RTP then uses (RFC 3264 8.3.1)
  changes: ['normal INVITE / SDP m= number 2 / plus one']
- legal: >-
    The call ends within the pause that media.continuity allows: 2 s, and more while the clocks run fast.
    In a longer call this fails
  changes: ['RTP / all but the first / dropped']
- legal: The UE chooses its first RSeq, needs no PRACK for an unreliable response, and may omit the session's b=AS
  changes:
    - '.* 183 to INVITE / RSeq number 1 / plus one'
    - '.* (180|200) to INVITE / Allow PRACK / .*'
    - '.* 183 to INVITE / SDP b=AS (/ dropped|number 1 / zero)'
- legal: The word is in the optional third item, which offers location discovery. In the other two this fails
  changes: ['emergency INVITE / Accept application / changed']
- legal: >-
    Each offer has its own parameters, and an unknown one beside usable ones is passed over (RFC 3329 2.3.1).
    The network makes no agreement here
  cases: '19\.(1\.6|4\.[67]).*|emerg-reg'
  changes: ['.* REGISTER / Security-Client (ipsec-3gpp|ealg=?|mod=?|prot=?|spi-[cs]=|port-[cs]=) / (changed|plus one)']
- legal: The response follows the connection, or rport, and not Via's port (TS 24.229 5.1.6.8.2, RFC 3581 4)
  cases: '19\.4\..*'
  changes: ['emergency (INVITE|ACK|BYE) / Via port / plus one']
- legal: Sending from the port in the SDP is only recommended (RFC 4961 4). For speech this warns
  cases: rtt
  changes: ['emergency INVITE / SDP m= number 2 / plus one']
- legal: With GIBA the header is optional, and the rig does not know the cell (TS 34.229-1 A.1.1)
  cases: '19\.1\.6.*'
  changes: ['.* REGISTER / P-Access-Network-Info( / dropped| / second line, utran-cell.*| utran-cell-id-3gpp / .*)']
- legal: Only the INVITE that creates a dialog must have these, and this is the re-INVITE (TS 34.229-1 A.2.1)
  cases: '19\.1\.5.*'
  changes: ['normal INVITE / (P-Preferred-Service|Accept-Contact|Accept) .*']
- legal: As if the ACK of the hold were lost. The case ends before the network would give up on it (RFC 3261 13.3.1.4)
  cases: '19\.1\.5.*'
  changes: ['normal ACK / whole / dropped']
- legal: The incident is 1,024 s earlier, and an MSD may be 30 minutes old
  changes: ['.* INVITE / MSD bit 169 / flipped']
