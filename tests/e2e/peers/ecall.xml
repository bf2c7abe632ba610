<?xml version="1.0" encoding="UTF-8"?>
<!-- An eCall by RFC 8147 without a registration. SIPp writes each \xNN as one byte. -->
<scenario name="ecall">
  <send retrans="2000"><![CDATA[
    INVITE urn:service:sos.ecall.automatic SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    Route: <sip:[pcscf]:[remote_port];lr>
    From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=call
    To: <urn:service:sos.ecall.automatic>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[ue]:[local_port]>;+sip.instance="[instance]"
    Supported: 100rel
    Accept: application/sdp, application/3gpp-ims+xml, application/EmergencyCallData.Control+xml
    P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000100000A1
    Call-Info: <cid:msd@car.example>;purpose=EmergencyCallData.eCall.MSD
    Recv-Info: EmergencyCallData.eCall.MSD
    Content-Type: multipart/mixed; boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP[local_ip_type] [local_ip]
    s=-
    c=IN IP[local_ip_type] [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 96
    b=AS:29
    a=rtpmap:96 AMR/8000

    --part
    Content-Type: application/EmergencyCallData.eCall.MSD
    Content-ID: <msd@car.example>
    Content-Disposition: by-reference;handling=optional

    MSD-BYTES
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true">
    <action><ereg regexp="received=.true. ref=.msd@car.example." search_in="body" check_it="true" assign_to="ack"/></action>
  </recv>
  <Reference variables="ack"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
</scenario>
