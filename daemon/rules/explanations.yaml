# What `sosrig explain` and the report say of each rule, beside the demand and the clause in its table.
# basis: the requirement was read in the clause or an excerpt of it, inferred from a related text or
# an implementation, or only recalled. The texts are model-written.
path.bearer:
  basis: read
  good: The emergency INVITE leaves the address of the emergency PDN connection
  bad: It, or one copy of it, leaves the address of the normal one
  cause: The IMS client picks its socket by registration or by number, and falls back to the normal one
path.protected:
  basis: read
  good: From port-c to the P-CSCF's port-s, in ESP
  bad: To port 5060 in clear, or on the SAs of the other registration
  cause: A retransmission or a late request uses a socket that was opened before the SAs
path.new-sas:
  basis: read
  good: The first request after the 200 uses the new port-c and SPIs
  bad: It still uses the old ones
  cause: The dialog keeps the socket with which it began
path.unprotected:
  basis: read
  good: After the 403, the INVITE goes in clear from port 5060
  bad: It goes in ESP, or from the port that Security-Client offered
  cause: The temporary SAs of the refused registration are not torn down
path.one-port:
  basis: read
  good: Source port, Via and Contact all say 5060
  bad: Sent from port 40112, with 5060 in Contact
  cause: UDP is sent from an ephemeral socket
path.stray-bearer:
  basis: read
  good: The REGISTER for the emergency P-CSCF leaves by the emergency bearer
  bad: It leaves by the normal bearer
  cause: The socket is not bound to the bearer, so the default route takes it
message.syntax:
  basis: read
  good: 'Expires: 600000'
  bad: 'Expires: soon'
  cause: A header is built as text from a setting
message.content-length:
  basis: read
  good: 'Content-Length: 0, and no body'
  bad: 'Content-Length: 12, and no body'
  cause: The length is counted before the body is changed, or in characters
message.one-value:
  basis: read
  good: 'Contact: <sip:ue@198.51.100.10:5064>'
  bad: The same, followed by a second URI
  cause: The addresses of all bearers are listed
message.junk:
  basis: read
  good: CR LF CR LF as a keep-alive
  bad: Other bytes on a SIP port
  cause: Another protocol's keep-alive, or a wrong key that decrypts to noise
message.malformed:
  basis: read
  good: INVITE urn:service:sos SIP/2.0
  bad: 'INVITE urn:service: sos SIP/2.0'
  cause: The URN is joined from a setting with white space in it
request.emergency-only:
  basis: recalled
  good: After the emergency 200, the INVITE
  bad: After the emergency 200, SUBSCRIBE for the reg event
  cause: One routine follows up both kinds of registration
via.transport:
  basis: read
  good: 'Via: SIP/2.0/TCP, sent on TCP'
  bad: 'Via: SIP/2.0/UDP, sent on TCP'
  cause: A large request moves to TCP after Via was written
via.branch:
  basis: read
  good: branch=z9hG4bK7f3a, new in each request
  bad: branch=7f3a, or that of an earlier request
  cause: The branch comes from a counter that restarts
via.host:
  basis: read
  good: Via names the packet's source address
  bad: Via names 0.0.0.0 or another address
  cause: Via is written before the bearer has its address, or the lab translates addresses
via.port:
  basis: read
  good: Via has the port-s of Security-Client
  bad: Via has 5060, or port-c
  cause: Via is filled in from the sending socket
via.rport:
  basis: read
  good: 'Via: SIP/2.0/UDP 198.51.100.10:5060;rport;branch=...'
  bad: The same without rport
  cause: rport is off in the operator profile
via.keep:
  basis: read
  good: ;keep
  bad: ;keep=30, or none from a UE that declares keep-alive
  cause: The interval is offered, though only the network may name one
request.max-forwards:
  basis: read
  good: 'Max-Forwards: 70'
  bad: 'Max-Forwards: 0'
  cause: An unset value in the profile
request.from-tag:
  basis: read
  good: 'From: <sip:user@example.org>;tag=a1'
  bad: From without a tag
  cause: The anonymous From is built apart from the usual one
request.no-to-tag:
  basis: read
  good: 'To: <urn:service:sos>'
  bad: 'To: <urn:service:sos>;tag=b2'
  cause: A retry reuses the To of the response
request.route:
  basis: read
  good: 'Route: <sip:198.51.100.1:5066;lr>'
  bad: Another port, no lr, or the Service-Route of the normal registration
  cause: The route set is shared by both registrations
copy.same:
  basis: read
  good: The second copy has the bytes of the first
  bad: The second copy lacks ;sos, or has another body
  cause: The message is built anew for each transmission
copy.timing:
  basis: read
  good: Copies after 2, 6 and 14 s
  bad: A copy every 100 ms
  cause: The timer is restarted without being doubled
access.present:
  basis: read
  good: P-Access-Network-Info in the INVITE, the UPDATE and the BYE
  bad: None in the UPDATE
  cause: Only requests that begin a dialog get the header
access.type:
  basis: read
  good: 3GPP-NR-TDD on NR
  bad: 3GPP-E-UTRAN-FDD on NR
  cause: The type is cached from an earlier access, or the bench names the wrong one
access.cell:
  basis: read
  good: utran-cell-id-3gpp=001010001a1b2c3d
  bad: utran-cell-id-3gpp=unknown
  cause: The modem gives no cell in limited service
access.cell-form:
  basis: recalled
  good: MCC, MNC, 4 digits of area and 7 of cell on E-UTRAN
  bad: One digit fewer
  cause: Leading zeros are dropped
register.request-uri:
  basis: read
  good: REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org
  bad: REGISTER sip:ims.mnc01.mcc001.3gppnetwork.org
  cause: The MNC is not padded, or the bench has another PLMN than the card
register.no-route:
  basis: read
  good: No Route
  bad: 'Route: <sip:198.51.100.1;lr>'
  cause: The P-CSCF is set as an outbound proxy
register.to:
  basis: read
  good: With an ISIM, its first public identity
  bad: Its second one
  cause: The profile picks the identity by its form, or the bench does not list the ISIM
register.from:
  basis: read
  good: From has the URI of To
  bad: From has another identity
  cause: From is taken from the default identity of the normal registration
register.expiry:
  basis: read
  good: 'Expires: 600000; after a 423, its Min-Expires'
  bad: 'Expires: 3600'
  cause: The operator profile sets a shorter time
register.supported-path:
  basis: read
  good: 'Supported: path, gruu'
  bad: 'Supported: gruu'
  cause: The option tags are listed in the profile
register.supported-gruu:
  basis: read
  good: 'Supported: path, gruu'
  bad: 'Supported: path'
  cause: 'GRUU is off in the profile: then declare -gruu'
register.cseq:
  basis: read
  good: CSeq 1, then 2
  bad: CSeq 1, then 1
  cause: The answer to the challenge is a changed copy of the first request
register.call-id:
  basis: read
  good: Both REGISTERs have one Call-ID
  bad: The second has a new one
  cause: Each request is made as a new registration
register.refresh-due:
  basis: read
  good: A refresh after half of the granted time
  bad: One after a tenth of it
  cause: The rule for a normal registration is applied
register.contact-sos:
  basis: read
  good: 'Contact: <sip:ue@198.51.100.10:5060;sos>'
  bad: 'Contact: <sip:ue@198.51.100.10:5060>;sos'
  cause: sos is added as a header parameter, or is lost in a refresh
register.offers-sha1:
  basis: read
  good: alg=hmac-sha-1-96 among the offers
  bad: Only hmac-md5-96
  cause: The profile lists the algorithms of one operator
auth.present:
  basis: read
  good: 'Authorization: Digest ... in the first REGISTER'
  bad: None before the challenge
  cause: The stack treats AKA like plain digest
auth.username:
  basis: read
  good: username="001010123456789@ims.mnc001.mcc001.3gppnetwork.org"
  bad: The IMSI alone, or the public identity
  cause: The private identity is derived wrongly, or the bench has another IMSI
auth.realm:
  basis: read
  good: The home domain, then the realm of the 401
  bad: The P-CSCF's address
  cause: The realm is a setting of its own
auth.uri:
  basis: read
  good: uri="sip:ims.mnc001.mcc001.3gppnetwork.org"
  bad: The public identity
  cause: The digest URI is taken from To
auth.empty:
  basis: read
  good: nonce="", response=""
  bad: The nonce of the normal registration
  cause: Credentials are cached by realm
auth.nonce:
  basis: read
  good: The nonce of the latest 401
  bad: An empty or earlier one
  cause: A refresh is built like a first REGISTER
auth.opaque:
  basis: read
  good: The opaque value of the 401
  bad: None
  cause: Only known parameters of the challenge are kept
auth.algorithm:
  basis: read
  good: algorithm=AKAv1-MD5
  bad: algorithm=MD5
  cause: The digest library writes its own name
auth.qop:
  basis: read
  good: qop=auth, with a cnonce
  bad: No qop, though the 401 offered one
  cause: 'The stack knows only the digest of RFC 2069: try the bench''s qop: none'
auth.nonce-count:
  basis: read
  good: nc=00000001 for a new nonce
  bad: nc=00000002
  cause: The count is not reset with the nonce
auth.digest:
  basis: read
  good: MD5 over RES as bytes
  bad: MD5 over RES in hex, or cut at a zero byte
  cause: RES is handled as a string, or res-size differs from the card's
auth.auts:
  basis: read
  good: AUTS in base 64, as the card gave it
  bad: AUTS with a wrong MAC
  cause: The card's answer is cut at the wrong offset
security.require:
  basis: read
  good: 'Require: sec-agree'
  bad: None in a MESSAGE or UPDATE
  cause: Only REGISTER and INVITE get the header
security.proxy-require:
  basis: read
  good: 'Proxy-Require: sec-agree'
  bad: Only Require
  cause: The two headers are added in different places
security.verify:
  basis: read
  good: Every entry of Security-Server, in its order
  bad: Only the chosen entry, or none
  cause: The header is rebuilt from the SAs
security.absent:
  basis: read
  good: An anonymous INVITE without sec-agree
  bad: 'One with Require: sec-agree'
  cause: The headers of a registered call are added whatever the state
security.client:
  basis: read
  good: ipsec-3gpp;alg=hmac-sha-1-96;spi-c=1001;spi-s=1002;port-c=5062;port-s=5064
  bad: No Security-Client, or one without SPIs
  cause: IPsec is off in the operator profile
security.confidentiality:
  basis: read
  good: An offer with ealg=aes-cbc
  bad: Only ealg=null
  cause: 'Encryption is off in the profile: then declare -confidentiality'
security.client-renewed:
  basis: read
  good: New SPIs with the AUTS
  bad: The same Security-Client again
  cause: The first request is reused
security.client-repeated:
  basis: read
  good: The answer has the Security-Client of the first REGISTER
  bad: It has only the chosen offer
  cause: The list is pruned once the challenge has come
security.new-spis:
  basis: read
  good: A refresh offers two new SPIs
  bad: It offers those in use
  cause: Security-Client is written once for each registration
security.new-client-port:
  basis: read
  good: A refresh offers a new port-c
  bad: It offers the one in use
  cause: The protected ports are fixed in the profile
security.same-server-port:
  basis: read
  good: A refresh keeps port-s
  bad: It offers a new one
  cause: Both ports are taken from a pool each time
contact.address:
  basis: read
  good: 'Contact: <sip:ue@198.51.100.10:5064>, with port-s'
  bad: The client port, or the other bearer's address
  cause: Contact is written from the sending socket
contact.unprotected-port:
  basis: read
  good: Port 5060 in the first REGISTER
  bad: The port-s that it offers
  cause: One Contact serves both REGISTERs
contact.gruu:
  basis: read
  good: The pub-gruu of the 200 for REGISTER
  bad: The UE's address, though it got a GRUU
  cause: The GRUU is stored only for the normal registration
contact.mmtel:
  basis: read
  good: +g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
  bad: No such tag
  cause: The emergency registration has a feature list of its own
contact.sms:
  basis: read
  good: +g.3gpp.smsip
  bad: No such tag
  cause: 'SMS over IP is off: then declare -mt-sms'
contact.audio:
  basis: read
  good: 'Contact: <...>;audio'
  bad: No such tag
  cause: The UE does not have the option audio-tag after all
contact.video:
  basis: read
  good: 'Contact: <...>;audio;video in a voice call'
  bad: Only ;audio
  cause: The tags follow the call's media, and not the UE's abilities
contact.instance:
  basis: read
  good: +sip.instance="<urn:gsma:imei:00123456-789012-0>"
  bad: A UUID, or the IMEI with ;svn=
  cause: The instance id is that of a plain SIP client
subscribe.identity:
  basis: read
  good: The first URI of P-Associated-URI
  bad: The temporary identity from the IMSI
  cause: The identity of REGISTER is reused, though it is barred
subscribe.event:
  basis: read
  good: 'Event: reg'
  bad: 'Event: Reg'
  cause: The package name is a setting
subscribe.expiry:
  basis: read
  good: 'Expires: 600000'
  bad: 'Expires: 3600'
  cause: The operator profile sets a shorter time
subscribe.accept:
  basis: read
  good: 'Accept: application/reginfo+xml'
  bad: 'Accept: application/sdp'
  cause: One Accept header serves all requests
invite.request-uri:
  basis: read
  good: INVITE urn:service:sos
  bad: INVITE tel:112
  cause: The number is not on the UE's list of emergency numbers
invite.service:
  basis: inferred
  good: 'After Contact: <urn:service:sos.fire>, an INVITE to that URN'
  bad: One to urn:service:sos
  cause: The Contact of the 380 is not read
invite.to:
  basis: read
  good: To has the URN of the Request-URI
  bad: 'To: <tel:112>'
  cause: Only the Request-URI is replaced
invite.from-anonymous:
  basis: read
  good: 'From: "Anonymous" <sip:anonymous@anonymous.invalid>'
  bad: From with the identity from the IMSI
  cause: The UE has a card, and uses it though it is not registered
invite.from:
  basis: read
  good: The identity of the emergency registration
  bad: One that only the normal registration has
  cause: The call takes the UE's default identity
invite.preferred-identity:
  basis: read
  good: P-Preferred-Identity with the emergency identity
  bad: None
  cause: The header is off in the profile
invite.call-id:
  basis: read
  good: A new Call-ID
  bad: That of REGISTER
  cause: One Call-ID is made for each start of the client
invite.supported-100rel:
  basis: read
  good: 'Supported: 100rel, precondition'
  bad: 'Supported: timer'
  cause: Reliable responses are turned off together with preconditions
invite.supported-timer:
  basis: read
  good: 'Supported: 100rel, timer'
  bad: 'Supported: 100rel'
  cause: The UE does not have the option session-timer after all
invite.accept:
  basis: read
  good: 'Accept: application/sdp, application/3gpp-ims+xml'
  bad: 'Accept: application/sdp'
  cause: The 3GPP type is added only to ordinary calls
invite.preferred-service:
  basis: read
  good: 'P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mmtel'
  bad: None
  cause: The call is not made as an MMTel call
invite.accept-contact:
  basis: read
  good: 'Accept-Contact: *;+g.3gpp.icsi-ref="...mmtel"'
  bad: None
  cause: The call is not made as an MMTel call
invite.early-media:
  basis: read
  good: 'P-Early-Media: supported'
  bad: None
  cause: The UE does not have the option early-media after all
dialog.request-uri:
  basis: read
  good: BYE to the latest Contact of the network
  bad: BYE urn:service:sos
  cause: The remote target is not stored, or not refreshed
dialog.route:
  basis: read
  good: Record-Route of the 200, last first
  bad: The same in its first order, or the INVITE's Route
  cause: The route set is not reversed
dialog.from:
  basis: read
  good: From with the URI and tag of the INVITE
  bad: Another tag
  cause: From is built anew for each request
dialog.to:
  basis: read
  good: To with the tag of the 200
  bad: No tag, or that of another fork
  cause: The tag of the first provisional response is kept
dialog.call-id:
  basis: read
  good: The Call-ID of the INVITE
  bad: Another
  cause: The request is built outside the dialog
dialog.cseq:
  basis: read
  good: INVITE 1, ACK 1, BYE 2
  bad: INVITE 1, ACK 2, BYE 9
  cause: One counter serves all dialogs
dialog.sent-by:
  basis: read
  good: Via with the address and port of the INVITE's
  bad: Another port
  cause: Later requests take Via from their socket
dialog.branch:
  basis: read
  good: The ACK for a 200 has a new branch
  bad: It has the INVITE's
  cause: Both kinds of ACK are built alike
prack.rack:
  basis: read
  good: 'RAck: 122 1 INVITE for RSeq 122'
  bad: RAck with another RSeq
  cause: The RSeq of an earlier response is kept
response.request:
  basis: read
  good: The Call-ID and CSeq of the request
  bad: Another CSeq
  cause: The response takes the dialog's own counter
response.one-final:
  basis: read
  good: 200, and the same 200 again
  bad: 200, then 500
  cause: Two layers each answer the request
response.via:
  basis: read
  good: Every Via of the request
  bad: Only the top one
  cause: Only the first line of a header is copied
response.from:
  basis: read
  good: From as in the request
  bad: Another tag
  cause: From and To are swapped or rebuilt
response.to:
  basis: read
  good: To as in the request, with one tag in all responses
  bad: No tag
  cause: A tag is added only when a dialog begins
response.record-route:
  basis: read
  good: Every Record-Route of the INVITE, in order
  bad: None in the 180
  cause: Only the 200 gets the header
response.contact:
  basis: read
  good: Contact with port-s, or the GRUU
  bad: None in the 180
  cause: Only the 200 gets the header
body.mime:
  basis: inferred
  good: 'Content-ID: <loc@ue.example.org>'
  bad: 'Content-ID: loc@ue.example.org'
  cause: The multipart body is written as text
sdp.present:
  basis: read
  good: An INVITE with application/sdp, alone or as a part
  bad: One with only the PIDF-LO
  cause: The location replaces the body
sdp.syntax:
  basis: inferred
  good: v=, o=, s=, c=, t=, m=audio 30000 ...
  bad: t= before s=, or m=audio 95536
  cause: Lines are appended by several modules
sdp.audio:
  basis: read
  good: m=audio 30000 RTP/AVP 97
  bad: m=audio 0, or only m=text
  cause: No port is reserved before the voice bearer is up
sdp.bandwidth:
  basis: read
  good: b=AS:41 below m=audio
  bad: b=AS only at session level
  cause: The bandwidth is written once
sdp.codec:
  basis: read
  good: a=rtpmap:97 AMR-WB/16000/1
  bad: Only EVS or G.711
  cause: The emergency profile has a codec list of its own
sdp.address:
  basis: read
  good: c= with the address on the emergency bearer
  bad: c= or a=rtcp with that on the normal one
  cause: The media engine is bound to the first IMS bearer
sdp.preconditions:
  basis: read
  good: 'Supported: precondition, with a=curr:qos and a=des:qos'
  bad: Neither
  cause: Preconditions are off in the operator profile
sdp.origin:
  basis: read
  good: o=- 77 1, then o=- 77 2 with a change
  bad: o=- 77 1 with a change, or o=- 77 9
  cause: The version is a clock, or is never raised
sdp.streams:
  basis: read
  good: An answer with m=audio and m=video 0
  bad: One with m=audio alone
  cause: A refused stream is left out
sdp.answer:
  basis: read
  good: 200 with an SDP answer
  bad: 200 without a body
  cause: The answer went only in an unreliable 183
call.hold:
  basis: read
  good: a=sendrecv in each offer of the call
  bad: A re-INVITE with a=sendonly
  cause: The UE holds all calls when a registration ends or another call comes
location.header:
  basis: read
  good: 'Geolocation: <cid:loc@ue.example.org>'
  bad: None, or <https://lis.example.org/ue>
  cause: Location is off in the profile, or no fix came in time
location.routing:
  basis: read
  good: 'Geolocation-Routing: yes'
  bad: None, or no
  cause: 'The UE follows the draft: then set release: legacy'
location.inserted-by:
  basis: read
  good: inserted-by with the sent-by of Via
  bad: Another host
  cause: The parameter is a fixed string
location.option-tag:
  basis: read
  good: 'Supported: geolocation in the UPDATE'
  bad: No such tag
  cause: Only the INVITE gets it
location.multipart:
  basis: read
  good: 'Content-Type: multipart/mixed;boundary=b1'
  bad: multipart/related
  cause: The type is the library's default
location.content-id:
  basis: read
  good: '<cid:loc@ue> and a part with Content-ID: <loc@ue>'
  bad: No part has that id
  cause: The id is made twice
location.pidf:
  basis: inferred
  good: location-info, then usage-rules, in a tuple with an id
  bad: usage-rules first, or none
  cause: The document comes from a template that was never validated
location.shape:
  basis: inferred
  good: A Circle in EPSG 4326 with two coordinates and a radius in metres
  bad: Three coordinates, a decimal comma, or a radius in degrees
  cause: Altitude is appended to every shape, or numbers follow the locale
location.values:
  basis: inferred
  good: A radius of 20, corners counter-clockwise
  bad: A radius of -20, or latitude 143
  cause: An unknown value is passed on as a number
location.area:
  basis: inferred
  good: A circle of 30 m
  bad: A circle of 50 km
  cause: The fix is that of the cell
location.position:
  basis: read
  good: An area that holds the given position
  bad: One 3 km away
  cause: Latitude and longitude are swapped, or the fix is an old one
location.absent:
  basis: read
  good: No Geolocation from a UE without a fix
  bad: A PIDF-LO at 0 0
  cause: An empty fix is sent as one
sms.content-type:
  basis: read
  good: 'Content-Type: application/vnd.3gpp.sms'
  bad: text/plain
  cause: The message goes through the client for instant messages
sms.rp:
  basis: read
  good: An RP-ACK as the delivery report
  bad: An RP-ERROR, or a wrong length
  cause: The message store is full, or the modem's PDU is cut wrongly
sms.rp-reference:
  basis: read
  good: The reference of the RP-DATA
  bad: Another
  cause: The UE's own counter is used
sms.tp:
  basis: read
  good: SMS-DELIVER-REPORT in the RP-ACK
  bad: SMS-SUBMIT-REPORT
  cause: The type bits are those of the other direction
sms.recipient:
  basis: read
  good: TP-DA with the number that the user gave
  bad: Another number
  cause: The number is rewritten by a dialling plan
sms.from:
  basis: read
  good: An identity of the registration that is used
  bad: One of the other registration
  cause: From is the UE's default identity
sms.gateway:
  basis: recalled
  good: The report goes to the P-Asserted-Identity of the message
  bad: It goes to the service centre's number
  cause: Reports are addressed like submissions
sms.in-reply-to:
  basis: recalled
  good: In-Reply-To with the Call-ID of the message
  bad: None
  cause: The Call-ID is not kept until the modem has answered
media.bearer:
  basis: read
  good: RTP from the address on the emergency bearer
  bad: RTP or RTCP from that on the normal one
  cause: The media socket is not bound to the bearer
media.continuity:
  basis: inferred
  good: Speech, or a SID frame every 160 ms, until the BYE
  bad: No RTP for 9 s
  cause: The audio path is closed when the normal registration ends
media.after-bye:
  basis: read
  good: The last RTP packet comes with the BYE
  bad: RTP for seconds after it
  cause: Media stop only at the 200 for BYE
media.payload:
  basis: read
  good: Bandwidth-efficient AMR-WB, as agreed
  bad: Octet-aligned frames, or another codec's
  cause: The media engine ignores the answer's fmtp
media.silence:
  basis: inferred
  good: Some frames of speech or sound
  bad: Only SID frames
  cause: The microphone is muted, or the shielded box is silent
rtt.packet:
  basis: read
  good: UTF-8 with the agreed redundancy, and a new timestamp in each packet
  bad: Half a character, or a block that overruns the packet
  cause: Text is cut by bytes
transaction.unanswered:
  basis: read
  good: ACK for each 200, PRACK for each reliable 180, a response to each request
  bad: None in 30 s
  cause: The UE tracks one dialog for each call, or the message never reached it
sequence.step:
  basis: read
  good: The step's message comes in time
  bad: It does not come
  cause: See the findings before it, and ue.log
sequence.unexpected:
  basis: read
  good: The call lasts until the user hangs up
  bad: The UE ends it, or begins another
  cause: A timer in the UE ran out, or it lost its voice bearer
sequence.forbidden:
  basis: read
  good: No REGISTER in limited service
  bad: A REGISTER
  cause: The UE was not in the state that the case needs
sequence.status:
  basis: read
  good: 200 for the NOTIFY
  bad: '481'
  cause: The UE has forgotten the dialog
timing.early:
  basis: read
  good: A refresh at half of the granted time
  bad: One well before it
  cause: The UE subtracts a margin
timing.late:
  basis: read
  good: A refresh at half of the granted time
  bad: One well after it
  cause: The UE has a least time between registrations
cs.call:
  basis: inferred
  good: After a 380 for urn:service:sos.ambulance, an emergency call of category 0x02
  bad: An ordinary call, or another category
  cause: The modem is not told the service of the 380
lab.voice-bearer:
  basis: read
  good: The core sets up a bearer with QCI 1 for the call
  bad: None, so the UE cancels
  cause: 'The lab''s core has no policy for the call: see the hook voice-bearer'
ipsec.clear-text:
  basis: read
  good: ESP to the protected port
  bad: UDP or TCP in clear to it
  cause: The SAs or policies were not installed, for lack of a privilege or a kernel module
ipsec.common-algorithm:
  basis: read
  good: An offer with a pair of the bench's algorithms
  bad: None
  cause: The profile or the bench lists too few
ipsec.spi:
  basis: read
  good: The network's spi-s to its port-s
  bad: Its spi-c, or one of the UE's own
  cause: Client and server are swapped
ipsec.integrity:
  basis: read
  good: IK for integrity and CK for the cipher, expanded as annex I says
  bad: The keys swapped, or not expanded
  cause: The finding names the mistake that would match
ipsec.port:
  basis: read
  good: The ports of the SA inside its ESP
  bad: Port 5060 inside
  cause: The policy matches on addresses alone
ipsec.translation:
  basis: read
  good: ESP from the address that Via names
  bad: ESP from another address, or inside UDP
  cause: The lab's core translates addresses
ipsec.silence:
  basis: read
  good: A protected REGISTER, AUTS or a report of MAC failure
  bad: Nothing
  cause: 'The card refused the challenge and the UE gave up: check K and OP'
aka.mac-failure:
  basis: read
  good: The card accepts AUTN
  bad: A REGISTER with the nonce and an empty response
  cause: K, OP or the algorithm in the bench is not the card's
nas.address:
  basis: read
  good: SIP from the address of the emergency PDN connection
  bad: SIP from that of the IMS connection
  cause: The IMS client does not wait for the emergency connection
nas.pcscf:
  basis: read
  good: SIP to a P-CSCF of the emergency connection
  bad: SIP to that of the IMS connection
  cause: The list of P-CSCFs is shared
nas.imei:
  basis: inferred
  good: The IMEI of the attach in +sip.instance
  bad: Another
  cause: The client reads the IMEI of the other SIM slot
nas.cell:
  basis: inferred
  good: The cell of S1AP or NGAP in P-Access-Network-Info
  bad: An earlier cell
  cause: The cell is read once, at registration
nas.establishment-cause:
  basis: inferred
  good: RRC cause emergency
  bad: mo-Data
  cause: The modem is not told that the connection is for an emergency
nas.emergency-attach:
  basis: inferred
  good: Attach type emergency in limited service
  bad: A normal attach
  cause: The UE takes the cell for one with normal service
nas.identity:
  basis: inferred
  good: The IMEI, without a USIM
  bad: A GUTI
  cause: An identity is kept from an earlier card
nas.request-type:
  basis: inferred
  good: PDN CONNECTIVITY REQUEST with the type emergency
  bad: The type initial, for the APN sos
  cause: The emergency APN is set up like any other
nas.no-apn:
  basis: inferred
  good: No APN
  bad: The APN sos
  cause: The profile names an APN for emergencies
nas.pcscf-request:
  basis: inferred
  good: A request for the P-CSCF in the configuration options
  bad: None
  cause: Only the IMS APN has the flag
nas.voice-bearer:
  basis: inferred
  good: ACTIVATE DEDICATED EPS BEARER CONTEXT ACCEPT
  bad: A reject
  cause: The UE cannot use the packet filter that the core sent
nas.release:
  basis: inferred
  good: The connection stays during the call
  bad: The UE disconnects it
  cause: An idle timer of the connection does not know of the call
nas.cs-fallback:
  basis: inferred
  good: EXTENDED SERVICE REQUEST for an emergency call
  bad: One for an ordinary call
  cause: The redial is made as an ordinary call
ecall.urn:
  basis: read
  good: urn:service:sos.ecall.automatic after a crash
  bad: urn:service:sos
  cause: The call is dialled as 112
ecall.msd-part:
  basis: read
  good: One MSD in the INVITE
  bad: None, or two
  cause: The unit believes that the cell does not support eCall over IMS
ecall.call-info:
  basis: read
  good: 'Call-Info: <cid:msd@ivs>;purpose=EmergencyCallData.eCall.MSD'
  bad: No Call-Info, or one that names no part
  cause: The header and the part get their ids apart
ecall.recv-info:
  basis: read
  good: 'Recv-Info: EmergencyCallData.eCall.MSD'
  bad: None
  cause: The SIP stack does not know INFO packages
ecall.accept:
  basis: read
  good: Accept with application/EmergencyCallData.Control+xml
  bad: Accept without it
  cause: Accept is that of any call
ecall.multipart:
  basis: read
  good: The MSD as a part of multipart/mixed
  bad: The MSD as the INFO's whole body
  cause: A single part is not wrapped
ecall.disposition:
  basis: read
  good: 'Content-Disposition: by-reference;handling=optional'
  bad: None
  cause: The library writes no headers for a part
ecall.info-package:
  basis: read
  good: 'Info-Package: EmergencyCallData.eCall.MSD, and Content-Disposition: Info-Package'
  bad: A bare INFO
  cause: The INFO is sent as for DTMF
ecall.control:
  basis: read
  good: An ack with ref, and a reason if it failed
  bad: An ack without ref
  cause: The block comes from a template
ecall.answer:
  basis: read
  good: 200, then an INFO with a new MSD
  bad: 200 alone, or the MSD in the 200
  cause: The request does not reach the eCall application
ecall.retry:
  basis: inferred
  good: No new eCall after a 486 that acknowledges the MSD
  bad: Another INVITE
  cause: Only the status is read
msd.decodes:
  basis: read
  good: The MSD in unaligned PER, as raw bytes
  bad: Hex text, or bytes cut at the first zero
  cause: The MSD is handled as a string
msd.version:
  basis: read
  good: Version 3
  bad: Version 2
  cause: The encoder predates EN 15722:2020
msd.range:
  basis: read
  good: Direction 45, or 255 for unknown
  bad: Direction 200
  cause: The direction is in degrees, not in steps of two
msd.activation:
  basis: inferred
  good: Automatic activation with urn:service:sos.ecall.automatic
  bad: Manual activation with it
  cause: The flag and the URN come from different modules
msd.test-flag:
  basis: inferred
  good: The flag clear in a real eCall
  bad: The flag set
  cause: A test mode was left on
msd.vin:
  basis: read
  good: The VIN of the bench's vehicle
  bad: Seventeen zeros
  cause: The unit was not paired with the vehicle
msd.vehicle-type:
  basis: read
  good: M1 for a passenger car
  bad: M2
  cause: The enumeration is counted from 1
msd.position:
  basis: read
  good: The given position, in milliarcseconds
  bad: Latitude and longitude swapped
  cause: The order is that of a map library
msd.pidf:
  basis: inferred
  good: The MSD and the PIDF-LO give one place
  bad: They lie kilometres apart
  cause: One comes from the modem's fix and one from the vehicle's
msd.timestamp:
  basis: read
  good: Seconds since 1970, shortly before the call
  bad: Zero, or a time in 1980
  cause: The clock is not set before the first fix
msd.identifier:
  basis: read
  good: 1 in the INVITE, 2 in the first update
  bad: 1 in both
  cause: The first MSD is sent again
msd.update:
  basis: read
  good: The timestamp of the first MSD
  bad: A new timestamp
  cause: The update is built like a new eCall
message.allow:
  basis: recalled
  good: "Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE"
  bad: "Allow: INVITE, BYE"
  cause: The list has only the methods that begin something
message.require:
  basis: recalled
  good: "Require: sec-agree"
  bad: "Require: x-acme"
  cause: A maker's or operator's tag stands in Require instead of Supported
sms.text:
  basis: recalled
  good: The text that the user wrote, with or without a signature
  bad: Other letters
  cause: The coding scheme is not that of the data
media.source-port:
  basis: recalled
  good: RTP from the port in m=audio
  bad: RTP from a port of its own
  cause: The media engine sends from another socket than it listens on
