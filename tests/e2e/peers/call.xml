<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 34.229-1 C.22, with conditions A7 and A8 of A.2.1. -->
<scenario name="call">
  <send retrans="2000"><![CDATA[
    INVITE urn:service:sos SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[us];branch=[branch];rport
    Max-Forwards: 70
    Route: <sip:[pcscf]:[remote_port];lr>
    From: <sip:[impi]>;tag=call
    To: <urn:service:sos>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <[gruu]>;+sip.instance="[instance]";+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
    Supported: 100rel
    Accept: application/sdp, application/3gpp-ims+xml
    P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000100000A1
    Require: sec-agree
    Proxy-Require: sec-agree
    Security-Verify: [verify]
    P-Preferred-Identity: <sip:[impi]>
    Geolocation: <cid:here%40ue.example>
    Geolocation-Routing: yes
    Content-Type: multipart/mixed; boundary=next
    Content-Length: [len]

    --next
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP[local_ip_type] [local_ip]
    s=-
    c=IN IP[local_ip_type] [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 96
    b=AS:29
    a=rtpmap:96 AMR/8000
    a=fmtp:96 mode-change-capability=2; max-red=220
    a=ptime:20

    --next
    Content-Type: application/pidf+xml
    Content-ID: <here@ue.example>

    <?xml version="1.0"?>
    <p:presence xmlns:p="urn:ietf:params:xml:ns:pidf" entity="pres:ue@ue.example">
    <p:tuple id="t"><p:status><geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10">
    <location-info><Point xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
    <pos>[position]</pos></Point></location-info><usage-rules/>
    </geopriv></p:status></p:tuple></p:presence>
    --next--
  ]]></send>
  <recv response="100"/>
  <recv response="180"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[us];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
</scenario>
