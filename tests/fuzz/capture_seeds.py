"""Seeds for the readers of captures and logs: one of each kind that the tests make."""

import gzip
import struct
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

from phones import ESP, TCP, Phone, ip, packed, pcap, transport, udp  # noqa: E402
from wire import SecurityAssociation  # noqa: E402
from wrappings import LINKS, LOGS, OUTER, TUNNELS, hep, in_udp, made_up, scat, wrapped  # noqa: E402

# In the order of fuzz_frames() in captures.c.
LINK_TYPES = [101, 1, 113, 276, 239, 9, 0, 252]


def frames(packets, link=101):
    return b"".join(struct.pack("!BBH", LINK_TYPES.index(link), 6, len(packet)) + packet for packet in packets)


def exported(name, message, data):
    tags = {12: name, 20: packed(message.source[0]), 21: packed(message.destination[0]), 24: b"\0\0\0\2",
            25: struct.pack("!I", message.source[1]), 26: struct.pack("!I", message.destination[1]), 0: b""}
    return b"".join(struct.pack("!HH", tag, len(value)) + value for tag, value in tags.items()) + data


def capture_seeds():
    phone = Phone(cipher="null")
    session, called = phone.session(), phone.incoming_call()
    first = phone.packets(session[:1])
    for name in TUNNELS:
        yield "frames", frames(packet for _, packet in wrapped(first, name))
    for name, (link, _) in LINKS.items():
        yield "frames", frames((packet for _, packet in wrapped(first, link=name)), link)
    for other in (phone, Phone(1, 6, True, "null")):
        for messages in (other.session()[:6], other.incoming_call()):
            for esp in (True, False):
                yield "frames", frames(packet for _, packet in other.packets(messages, esp))
    for version in (1, 2, 3):
        yield "frames", frames(in_udp(9060, hep(message, version == 3, version), 4) for message in session[:2])
    agent, collector = ((address, 9060) for address in OUTER[4])
    yield "frames", frames([ip(*OUTER[4], TCP, transport(agent, collector, hep(session[0]) * 2, (1, 1, 16)))])
    yield "frames", frames(scat(made_up(message)) for message in session[:2] + called)
    yield "frames", frames(made_up(message, agent, collector) for message in session[:2])
    tunnelled = SecurityAssociation(*phone.algorithms()).seal(9, 1, 4, first[0][1])
    yield "frames", frames([ip(*OUTER[4], ESP, tunnelled), udp(agent, (collector[0], 4500), tunnelled[:-1] + b"x")])
    yield "frames", frames([exported(b"sip\0", session[0], session[0].data),
                            exported(b"ip\0\0", session[0], first[0][1]),
                            exported(b"udp\0", session[0], first[0][1][20:])], 252)
    for log in LOGS.values():
        yield "log", b"".join(map(log, session[4:6]))
        yield "log", b"".join(map(log, called[:3]))
    yield "log", LOGS["bare"](session[0]).decode().encode("utf-16")
    one, two = pcap(first), pcap(phone.packets(session[1:2]))
    zstd = subprocess.run(["zstd", "-c"], input=one, capture_output=True, check=True).stdout
    for part in (one, gzip.compress(one[:90], mtime=0) + gzip.compress(one[90:], mtime=0), zstd,
                 LOGS["sngrep"](session[0])):
        yield "merge", struct.pack("!H", len(part)) + part + two
