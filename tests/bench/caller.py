"""caller.py OUT LOCAL REMOTE: makes emergency calls, one at a time, and writes the seconds from each
INVITE to its 100 Trying, by the time stamps that the kernel gave both packets on the link."""

import json
import re
import socket
import struct
import sys
import time

CALLS = 1000
SO_TIMESTAMPNS, ETH_P_ALL = 35, 3

BODY = """--part
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 {local}
s=-
c=IN IP4 {local}
t=0 0
m=audio 7000 RTP/AVP 97
b=AS:41
a=rtpmap:97 AMR-WB/16000/1

--part
Content-Type: application/pidf+xml
Content-ID: <here@ue.example>

<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:g="urn:ietf:params:xml:ns:pidf:geopriv10" \
entity="pres:ue@ue.example"><tuple id="a"><status><g:geopriv><g:location-info>\
<Point xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326"><pos>43.6 7.0</pos>\
</Point></g:location-info><g:usage-rules/></g:geopriv></status></tuple></presence>
--part--
"""

HEAD = """{method} {target} SIP/2.0
Via: SIP/2.0/UDP {local}:5060;branch=z9hG4bK{method}{call};rport
Max-Forwards: 70
Route: {route}
From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag={call}
To: {to}
Call-ID: call{call}
CSeq: {cseq} {method}
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001
"""

INVITE = """Contact: <sip:{local}:5060>;+sip.instance="<urn:gsma:imei:00123456-789012-0>"
Supported: 100rel
Accept: application/sdp, application/3gpp-ims+xml
Geolocation: <cid:here@ue.example>
Geolocation-Routing: yes
Content-Type: multipart/mixed;boundary=part
"""


def on_the_wire(text, **fields):
    return text.format(**fields).replace("\n", "\r\n").encode()


def await_200(sip, branch):
    while True:
        answer = sip.recv(65535).decode()
        if answer.startswith("SIP/2.0 200") and f"z9hG4bK{branch};" in answer:
            return answer


def make_call(sip, **fields):
    def send(method, cseq, more="", body=""):
        content = on_the_wire(body, **fields)
        sip.send(on_the_wire(f"{HEAD}{more}Content-Length: {len(content)}\n\n", method=method,
                             cseq=cseq, **fields) + content)

    send("INVITE", 1, INVITE, BODY)
    answer = await_200(sip, f"INVITE{fields['call']}")
    fields["to"] = re.search(r"\nTo: (.*)\r", answer)[1]
    if contact := re.search(r"\nContact: <(.*?)>", answer):
        fields["target"] = contact[1]
    if routes := re.search(r"\nRecord-Route: (.*)\r", answer):
        fields["route"] = ", ".join(reversed(routes[1].split(", ")))
    send("ACK", 1)
    send("BYE", 2)
    await_200(sip, f"BYE{fields['call']}")


def time_to_trying(tap):
    stamps = {}
    while True:
        try:
            packet, ((_, _, stamp),), _, _ = tap.recvmsg(65535, 64)
        except BlockingIOError:
            return stamps[b"SIP/2.0 100"] - stamps[b"INVITE urn:"]
        seconds, nanoseconds = struct.unpack("qq", stamp)
        stamps.setdefault(packet[28:39], seconds % 86400 + nanoseconds / 1e9)


def main(out, local, remote):
    tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_ALL))
    tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    tap.setblocking(False)
    sip = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sip.bind((local, 5060))
    sip.connect((remote, 5060))
    sip.settimeout(5)
    delays = []
    for call in range(CALLS):
        time.sleep(0.005)
        make_call(sip, call=call, local=local, target="urn:service:sos", to="<urn:service:sos>",
                  route=f"<sip:{remote}:5060;lr>")
        delays.append(time_to_trying(tap))
    with open(out, "w", encoding="ascii") as file:
        json.dump(delays, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
