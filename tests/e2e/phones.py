"""The traffic of any number of phones on someone else's network, made with no code of the rig's."""

import base64
import hashlib
import ipaddress
import struct
from dataclasses import dataclass, replace

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from wire import SecurityAssociation

K, OP = b"sosrig-test-key0", b"sosrig-operator0"
DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org"
START = 1_767_225_600 * 10**6
TCP, UDP, ESP = 6, 17, 50
SYN, ACK = 2, 16
LINK_ETHERNET, LINK_RAW = 1, 101
ACCESS = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"
MMTEL = '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"'
LOCATION = """<?xml version="1.0" encoding="UTF-8"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:caller@example.org"
 xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml">
<tuple id="fix"><status><gp:geopriv>
<gp:location-info><gml:Point srsName="urn:ogc:def:crs:EPSG::4326">
<gml:pos>48.137400 11.575500</gml:pos></gml:Point></gp:location-info>
<gp:usage-rules/></gp:geopriv></status></tuple>
</presence>
"""


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def milenage(key, rand, sqn=bytes(5) + b"\x20", amf=b"\x80\x00"):
    """AUTN, RES, CK and IK (TS 35.206)."""
    encrypt = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update
    opc = xor(encrypt(OP), OP)
    temp = encrypt(xor(rand, opc))

    def output(block, turn, constant, added=bytes(16)):
        block = xor(block, opc)
        return xor(encrypt(xor(xor(block[turn:] + block[:turn], constant.to_bytes(16, "big")), added)), opc)

    second = output(temp, 0, 1)
    mac = output((sqn + amf) * 2, 8, 0, temp)[:8]
    return xor(sqn, second) + amf + mac, second[8:], output(temp, 4, 2), output(temp, 8, 4)


def checksum(data):
    return struct.pack("!H", -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF or 0xFFFF)


def packed(address):
    return ipaddress.ip_address(address).packed


def ip(source, destination, protocol, payload):
    ends = packed(source) + packed(destination)
    if len(ends) == 32:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + ends + payload
    head = struct.pack("!BxH4xBB", 0x45, 20 + len(payload), 64, protocol)
    return head + checksum(head + ends) + ends + payload


def transport(source, destination, data, tcp=None):
    """A UDP datagram between (address, port) pairs, or with (sequence, acknowledged, flags) a segment."""
    head = struct.pack("!HH", source[1], destination[1])
    head += struct.pack("!IIBBH", *tcp[:2], 0x50, tcp[2], 65535) if tcp else struct.pack("!H", 8 + len(data))
    rest = bytes(2 if tcp else 0) + data
    pseudo = packed(source[0]) + packed(destination[0]) + struct.pack("!HH", TCP if tcp else UDP,
                                                                      len(head) + 2 + len(rest))
    return head + checksum(pseudo + head + rest) + rest


def udp(source, destination, data):
    return ip(source[0], destination[0], UDP, transport(source, destination, data))


def pcap(packets, link=LINK_RAW):
    """The bytes of a file of (microseconds, frame) pairs."""
    return struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 262144, link) + b"".join(
        struct.pack("<IIII", *divmod(time, 10**6), len(frame), len(frame)) + frame for time, frame in packets)


def sip(start, *headers, body=""):
    body = body.replace("\n", "\r\n")
    return "\r\n".join([start, *filter(None, headers), f"Content-Length: {len(body)}", "", body]).encode()


@dataclass(frozen=True)
class Message:
    time: int
    source: tuple
    destination: tuple
    data: bytes
    from_ue: bool = True
    spi: int = None

    def edited(self, old, new):
        assert old.encode() in self.data
        return replace(self, data=self.data.replace(old.encode(), new.encode(), 1))


class Phone:
    """Conforms. Its number gives it identities, an address and a start time of its own."""

    def __init__(self, number=0, version=4, tcp=False, cipher="aes-cbc", key=K, **given):
        self.number, self.tcp, self.cipher, self.now = number, tcp, cipher, START + number * 3000
        self.imsi, self.imei = f"00101{5550000000 + number}", f"00123456-{number:06}-0"
        self.msisdn = f"+1202555{number:04}"
        self.address = f"198.51.100.{10 + number}" if version == 4 else f"2001:db8:{number + 1:x}::a"
        self.pcscf = "192.0.2.1" if version == 4 else "2001:db8::1"
        self.port, self.port_c, self.port_s, self.spi = 5060, 40000, 40001, 10000 + 4 * number
        self.__dict__.update(given)
        self.user, self.version, self.branches = f"sip:{self.imsi}@{DOMAIN}", version, 0
        rand = hashlib.md5(b"%d" % number).digest()
        autn, self.res, self.ck, self.ik = milenage(key, rand)
        self.nonce = base64.b64encode(rand + autn).decode()
        self.client = self.offer(self.spi, self.port_c, self.port_s)
        self.server = self.offer(self.spi + 2, 6100, 6101) + ";q=0.5"

    def offer(self, spi, port_c, port_s):
        return (f"ipsec-3gpp;alg=hmac-sha-1-96;ealg={self.cipher};spi-c={spi};spi-s={spi + 1};"
                f"port-c={port_c};port-s={port_s}")

    def host(self, address):
        return f"[{address}]" if self.version == 6 else address

    def message(self, from_ue, data, protected=True, delay=40_000, ue_is_client=True):
        """Over UDP each side sends from its client port; over TCP an answer takes the request's connection."""
        self.now += delay
        on_ue_client = ue_is_client if self.tcp else from_ue
        ends = [(self.address, self.port_c if on_ue_client else self.port_s), (self.pcscf, 6100 + on_ue_client)]
        if not protected:
            ends = [(self.address, self.port), (self.pcscf, 5060)]
        spi = self.spi + (2 + on_ue_client if from_ue else 1 - on_ue_client)
        return Message(self.now, *ends[::1 if from_ue else -1], data, from_ue, spi if protected else None)

    def via(self, address, port):
        self.branches += 1
        return (f"Via: SIP/2.0/{'TCP' if self.tcp else 'UDP'} {self.host(address)}:{port};"
                f"branch=z9hG4bK{self.number}x{self.branches}" + ";rport" * (port == self.port and not self.tcp))

    def contact(self, port, more=""):
        return (f"Contact: <sip:{self.imsi}@{self.host(self.address)}:{port}{more}>;"
                f'+sip.instance="<urn:gsma:imei:{self.imei}>";{MMTEL}')

    def agreed(self):
        return "Require: sec-agree", "Proxy-Require: sec-agree", f"Security-Verify: {self.server}", ACCESS

    def answer(self, request, status, *headers, body="", tag="net"):
        lines = request.data.decode().partition("\r\n\r\n")[0].split("\r\n")
        copied = [line + f";tag={tag}" * (line.startswith("To:") and "tag=" not in line and "100" not in status)
                  for line in lines if line.startswith(("Via:", "From:", "To:", "Call-ID:", "CSeq:"))]
        return self.message(not request.from_ue, sip(f"SIP/2.0 {status}", *copied, *headers, body=body),
                            request.spi is not None, ue_is_client=request.from_ue)

    def register(self, cseq, proof, *more):
        port = self.port_s if more else self.port
        return self.message(True, sip(
            f"REGISTER sip:{DOMAIN} SIP/2.0", self.via(self.address, port), "Max-Forwards: 70",
            f"From: <{self.user}>;tag=r", f"To: <{self.user}>", f"Call-ID: register-{self.number}",
            f"CSeq: {cseq} REGISTER", self.contact(port, ";sos"), "Expires: 600000", "Supported: path, gruu",
            f'Authorization: Digest username="{self.user[4:]}",realm="{DOMAIN}",uri="sip:{DOMAIN}",{proof}',
            f"Security-Client: {self.client}", *(more or self.agreed()[:2])), protected=bool(more))

    def registration(self):
        def md5(*parts):
            return hashlib.md5(b":".join(part if isinstance(part, bytes) else part.encode()
                                         for part in parts)).hexdigest()

        first = self.register(1, 'nonce="",response=""')
        challenge = self.answer(
            first, "401 Unauthorized", f"Security-Server: {self.server}",
            f'WWW-Authenticate: Digest realm="{DOMAIN}",nonce="{self.nonce}",algorithm=AKAv1-MD5,qop="auth"')
        response = md5(md5(self.user[4:], DOMAIN, self.res), self.nonce, "00000001", "c0ffee", "auth",
                       md5("REGISTER", f"sip:{DOMAIN}"))
        second = self.register(2, f'nonce="{self.nonce}",response="{response}",qop=auth,nc=00000001,'
                               'cnonce="c0ffee",algorithm=AKAv1-MD5', *self.agreed())
        return [first, challenge, second,
                self.answer(second, "200 OK", self.contact(self.port_s, ";sos") + ";expires=600000",
                            f"P-Associated-URI: <{self.user}>, <tel:{self.msisdn}>")]

    def sdp(self, address, port, more=""):
        connection = f"IN IP{self.version} {address}"
        return (f"v=0\no=- 1 1 {connection}\ns=-\nc={connection}\nb=AS:49\nt=0 0\nm=audio {port} RTP/AVP 97 98 99 100\n"
                "b=AS:49\nb=RS:600\nb=RR:2000\na=rtpmap:97 AMR-WB/16000/1\n"
                "a=fmtp:97 mode-change-capability=2;max-red=220\na=rtpmap:98 AMR/8000/1\n"
                "a=fmtp:98 mode-change-capability=2;max-red=220\na=rtpmap:99 telephone-event/16000\n"
                f"a=rtpmap:100 telephone-event/8000\na=ptime:20\na=maxptime:240\na=sendrecv\n{more}")

    @property
    def media_ends(self):
        return (self.address, 50000 + 2 * (self.number % 5000)), (self.pcscf, 20000 + 2 * (self.number % 5000))

    def emergency_call(self, seconds=2):
        route = f"<sip:{self.host(self.pcscf)}:6101;lr>"

        def request(method, uri, cseq, *headers, body="", delay=40_000):
            return self.message(True, sip(
                f"{method} {uri} SIP/2.0", self.via(self.address, self.port_s), "Max-Forwards: 70",
                f"Route: {route}", f"From: <{self.user}>;tag=c",
                "To: <urn:service:sos>" + ";tag=net" * (method != "INVITE"), f"Call-ID: call-{self.number}",
                f"CSeq: {cseq} {method}", *headers, body=body), delay=delay)

        offer = self.sdp(*self.media_ends[0], "a=curr:qos local sendrecv\na=curr:qos remote none\n"
                         "a=des:qos mandatory local sendrecv\na=des:qos optional remote sendrecv\n")
        invite = request(
            "INVITE", "urn:service:sos", 1, f"P-Preferred-Identity: <{self.user}>", self.contact(self.port_s),
            "Supported: 100rel, precondition", "Accept: application/sdp, application/3gpp-ims+xml",
            "P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mmtel", f"Accept-Contact: *;{MMTEL}",
            "Geolocation: <cid:fix@example.org>", "Geolocation-Routing: yes", *self.agreed(),
            "Content-Type: multipart/mixed;boundary=next",
            body=f"--next\nContent-Type: application/sdp\n\n{offer}\n--next\nContent-Type: application/pidf+xml\n"
                 f"Content-ID: <fix@example.org>\n\n{LOCATION}\n--next--\n")
        dialog = f"Record-Route: {route}", "Contact: <sip:psap@example.org>"
        messages = [invite, self.answer(invite, "100 Trying"), self.answer(invite, "180 Ringing", *dialog),
                    self.answer(invite, "200 OK", *dialog, "Content-Type: application/sdp",
                                body=self.sdp(*self.media_ends[1])),
                    request("ACK", "sip:psap@example.org", 1),
                    request("BYE", "sip:psap@example.org", 2, *self.agreed(), delay=int(seconds * 10**6))]
        return [*messages, self.answer(messages[-1], "200 OK")]

    def session(self, seconds=2):
        """An emergency registration and call: 11 messages."""
        return self.registration() + self.emergency_call(seconds)

    def incoming_call(self):
        """It rings, and is busy after all."""
        via = self.via(self.pcscf, 6101), "Via: SIP/2.0/UDP scscf.example.org;branch=z9hG4bKs"

        def request(method, *headers, body=""):
            return self.message(False, sip(
                f"{method} sip:{self.imsi}@{self.host(self.address)}:{self.port_s} SIP/2.0",
                *via[:2 if body else 1], "Max-Forwards: 66", "From: <tel:+12025550199>;tag=far",
                f"To: <tel:{self.msisdn}>" + ";tag=ue" * (not body), f"Call-ID: incoming-{self.number}",
                f"CSeq: 1 {method}", *headers, body=body), ue_is_client=False)

        invite = request("INVITE", "Contact: <sip:far@example.org>", "Content-Type: application/sdp",
                         body=self.sdp(*self.media_ends[1]))
        return [invite, self.answer(invite, "100 Trying"),
                self.answer(invite, "180 Ringing", self.contact(self.port_s), ACCESS, tag="ue"),
                self.answer(invite, "486 Busy Here", ACCESS, tag="ue"), request("ACK")]

    def algorithms(self):
        cipher = ("AES-CBC [RFC3602]", f"0x{self.ck.hex()}") if self.cipher == "aes-cbc" else ("NULL", "")
        return *cipher, "HMAC-SHA-1-96 [RFC2404]", f"0x{self.ik.hex()}00000000"

    def esp_sa(self):
        ends = self.pcscf, self.address
        return "".join(esp_sa_line(*ends[::1 if index < 2 else -1], self.spi + index, *self.algorithms())
                       for index in range(4))

    def packets(self, messages, esp=True):
        """(time, IP packet) pairs. TCP has its handshakes, and segments of 1,000 bytes."""
        association, sent, numbers, packets = SecurityAssociation(*self.algorithms()), {}, {}, []

        def add(time, source, destination, spi, data, flags=ACK):
            tcp = self.tcp and (sent.get((source, destination), 0), sent.get((destination, source), 0), flags)
            sent[source, destination] = sent.get((source, destination), 0) + len(data) + bool(flags & SYN)
            protocol, payload = TCP if tcp else UDP, transport(source, destination, data, tcp)
            if spi and esp:
                numbers[spi] = numbers.get(spi, 0) + 1
                protocol, payload = ESP, association.seal(spi, numbers[spi], protocol, payload)
            packets.append((time, ip(source[0], destination[0], protocol, payload)))

        for message in messages:
            way = message.source, message.destination
            if self.tcp and way not in sent:
                add(message.time - 200, *way, message.spi, b"", SYN)
                add(message.time - 100, *way[::-1], message.spi and 2 * self.spi + 3 - message.spi, b"", SYN | ACK)
            size = 1000 if self.tcp else len(message.data)
            for at in range(0, len(message.data), size):
                add(message.time + at // size, *way, message.spi, message.data[at:at + size])
        return packets


def esp_sa_line(source, destination, spi, *algorithms_and_keys):
    columns = f"IPv{6 if ':' in source else 4}", source, destination, f"0x{spi:08x}", *algorithms_and_keys
    return ",".join(f'"{column}"' for column in columns) + "\n"


def merged(*packet_lists):
    return sorted((packet for packets in packet_lists for packet in packets), key=lambda packet: packet[0])
