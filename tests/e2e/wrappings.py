"""What mirrors, tunnels, probes and loggers make of packets and messages."""

import struct
from datetime import datetime, timezone

from phones import LINK_RAW, TCP, UDP, ip, packed, udp

OUTER = {4: ("203.0.113.1", "203.0.113.2"), 6: ("2001:db8:ffff::1", "2001:db8:ffff::2")}


def ethertype(packet):
    return b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00"


def ethernet(packet, tags=b""):
    return bytes.fromhex("020000000002020000000001") + tags + ethertype(packet) + packet


def in_udp(port, data, version):
    return udp((OUTER[version][0], 49152), (OUTER[version][1], port), data)


def in_gre(flags, kind, rest, version):
    return ip(*OUTER[version], 47, struct.pack("!H", flags) + kind + rest)


# Each takes an IP packet and the outer IP version, and gives an IP packet.
TUNNELS = {
    "ipip": lambda p, v: ip(*OUTER[v], 41 if p[0] >> 4 == 6 else 4, p),
    "gre": lambda p, v: in_gre(0, ethertype(p), p, v),
    "gre-key-sequence": lambda p, v: in_gre(0x3000, ethertype(p), bytes(8) + p, v),
    "gretap": lambda p, v: in_gre(0, b"\x65\x58", ethernet(p, b"\x81\x00\x00\x07"), v),
    "erspan-1": lambda p, v: in_gre(0, b"\x88\xbe", ethernet(p), v),
    "erspan-2": lambda p, v: in_gre(0x1000, b"\x88\xbe", bytes(4) + b"\x10" + bytes(7) + ethernet(p), v),
    "erspan-3": lambda p, v: in_gre(0x1000, b"\x22\xeb", bytes(4) + b"\x20" + bytes(11) + ethernet(p), v),
    "erspan-3-platform": lambda p, v: in_gre(0, b"\x22\xeb", b"\x20" + bytes(10) + b"\x01\x04" + bytes(7)
                                             + ethernet(p), v),
    "vxlan": lambda p, v: in_udp(4789, b"\x08\0\0\0\0\0\x2a\0" + ethernet(p), v),
    "geneve": lambda p, v: in_udp(6081, b"\x01\0\x65\x58\0\0\x2a\0\xff\xff\0\0" + ethernet(p), v),
    "tzsp": lambda p, v: in_udp(37008, b"\x01\0\0\x01\0\x29\x02\x05\xdc\x01" + ethernet(p), v),
    "gtp": lambda p, v: in_udp(2152, struct.pack("!BBHI", 0x30, 255, len(p), 7) + p, v),
}


def nflog(packet):
    attributes = ((1, ethertype(packet) + b"\x01\0"), (10, b"trace\0"), (9, packet))
    return bytes([10 if packet[0] >> 4 == 6 else 2, 0, 0, 5]) + b"".join(
        struct.pack("<HH", 4 + len(value), kind) + value + bytes(-len(value) % 4) for kind, value in attributes)


def ppp(packet):
    return (b"\0\x57" if packet[0] >> 4 == 6 else b"\0\x21") + packet


# The link type, and what gives a frame of it.
LINKS = {
    "raw": (LINK_RAW, bytes),
    "ethernet": (1, ethernet),
    "mpls": (1, lambda p: ethernet(p)[:12] + b"\x88\x47\0\x10\0\x40\0\x10\x11\x40" + p),
    "pppoe": (1, lambda p: ethernet(p)[:12] + struct.pack("!HBBHH", 0x8864, 0x11, 0, 1, len(p) + 2) + ppp(p)),
    "ppp": (9, lambda p: b"\xff\x03" + ppp(p)),
    "cooked": (113, lambda p: b"\0\0\0\x01\0\x06" + bytes(8) + ethertype(p) + p),
    "cooked-2": (276, lambda p: ethertype(p) + bytes(6) + b"\0\x01\0\x06" + bytes(8) + p),
    "nflog": (239, nflog),
}


def wrapped(packets, *tunnels, link="raw"):
    """The first tunnel is the innermost. They take turns with IPv4 and IPv6."""
    for time, packet in packets:
        for depth, name in enumerate(tunnels):
            packet = TUNNELS[name](packet, (4, 6)[depth % 2])
        yield time, LINKS[link][1](packet)


def hep(message, tcp=False, version=3):
    (source, source_port), (destination, port) = message.source, message.destination
    is_ipv6, protocol, time = ":" in source, TCP if tcp else UDP, divmod(message.time, 10**6)
    if version < 3:
        head = struct.pack("!BBBBHH", version, 40 if is_ipv6 else 16, 10 if is_ipv6 else 2, protocol, source_port, port)
        return (head + packed(source) + packed(destination) + struct.pack("<IIH2x", *time, 1) * (version - 1)
                + message.data)
    chunks = {1: bytes([10 if is_ipv6 else 2]), 2: bytes([protocol]), 3 + 2 * is_ipv6: packed(source),
              4 + 2 * is_ipv6: packed(destination), 7: struct.pack("!H", source_port), 8: struct.pack("!H", port),
              9: struct.pack("!I", time[0]), 10: struct.pack("!I", time[1]), 11: b"\x01", 15: message.data}
    body = b"".join(struct.pack("!HHH", 0, kind, 6 + len(value)) + value for kind, value in chunks.items())
    return b"HEP3" + struct.pack("!H", 6 + len(body)) + body


def made_up(message, ue=("10.0.0.2", 50600), network=("10.0.0.1", 5060)):
    """The packet that a modem's logger puts around a message."""
    return udp(*(ue, network)[::1 if message.from_ue else -1], message.data)


def scat(packet):
    return udp(("127.0.0.1", 13337), ("127.0.0.1", 47290), packet)


def clock(message, form="%Y/%m/%d %H:%M:%S.%f"):
    return datetime.fromtimestamp(message.time / 10**6, timezone.utc).strftime(form).encode()


def ends(message):
    return "{}:{} -> {}:{}".format(*message.source, *message.destination).encode()


def each_line(message, prefix):
    return b"".join(prefix + line + b"\n" for line in message.data.splitlines())


# Each gives the text of one message.
LOGS = {
    "sngrep": lambda m: b"%s %s\n%s\n\n" % (clock(m), ends(m), m.data),
    "ngrep": lambda m: b"U %s %s #1\n%s\n\n" % (clock(m), ends(m), m.data.replace(b"\r", b".")),
    "server": lambda m: b"[%s] DEBUG transport: %d bytes\n-----\n%s\n-----\n[%s] INFO done with %s\n" % (
        clock(m, "%Y-%m-%d %H:%M:%S.%f"), len(m.data), m.data.replace(b"\r", b""), clock(m, "%H:%M:%S"),
        m.data.splitlines()[0]),
    "logcat": lambda m: each_line(m, clock(m, "%m-%d %H:%M:%S.%f")[:-3] + b"  1523  1760 D SIPMSG  : "),
    "indented": lambda m: clock(m, "%H:%M:%S.%f") + b"\n" + each_line(m, b"    ") + b"\n",
    "terminal": lambda m: b"".join(b"\033[1;32m%s\033[0m  \r\n" % line.replace(b": ", b":\xc2\xa0")
                                   for line in [clock(m), *m.data.splitlines(), b""]),
    "bare": lambda m: m.data.replace(b"\r", b"").rstrip() + b"\n\n",
}
