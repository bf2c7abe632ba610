<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 34.229-1 A.2.8, with condition A1. -->
<scenario name="bye">
  <send retrans="2000"><![CDATA[
    BYE [target] SIP/2.0
    Via: SIP/2.0/[transport] [ue]:[us];branch=[branch];rport
    Max-Forwards: 70
    Route: [route]
    From: [caller]
    To: [callee]
    Call-ID: [call_id]
    CSeq: 2 BYE
    P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000100000A1
    Require: sec-agree
    Proxy-Require: sec-agree
    Security-Verify: [verify]
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
