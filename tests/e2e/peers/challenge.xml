<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 34.229-1 C.20 steps 1 and 2. SIPp then computes its AKA answer, which must leave from
     another port: it goes to the discard port, and sipp_ue.py takes it from the trace. -->
<scenario name="challenge">
  <send retrans="2000"><![CDATA[
    REGISTER sip:[domain] SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[impi]>;tag=register
    To: <sip:[impi]>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[ue]:[local_port];sos>;expires=600000;+sip.instance="[instance]";+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
    Supported: path, gruu
    Require: sec-agree
    Proxy-Require: sec-agree
    Security-Client: [offer]
    Authorization: Digest username="[impi]",realm="[domain]",uri="sip:[domain]",nonce="",response=""
    Content-Length: 0
  ]]></send>
  <recv response="401" auth="true"/>
  <nop><action><setdest host="[local_ip]" port="9" protocol="udp"/></action></nop>
  <send><![CDATA[
    REGISTER sip:[domain] SIP/2.0
    [authentication aka_K=sosrig-test-key0 aka_OP=sosrig-operator0 aka_AMF=0x8000]
    Content-Length: 0
  ]]></send>
</scenario>
