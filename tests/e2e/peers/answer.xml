<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 34.229-1 C.20 steps 3 and 4. -->
<scenario name="answer">
  <send retrans="2000"><![CDATA[
    REGISTER sip:[domain] SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[us];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[impi]>;tag=register
    To: <sip:[impi]>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: <sip:[ue]:[us];sos>;expires=600000;+sip.instance="[instance]";+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
    Supported: path, gruu
    Require: sec-agree
    Proxy-Require: sec-agree
    Security-Client: [offer]
    Authorization: [authorization]
    Security-Verify: [verify]
    P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000100000A1
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
