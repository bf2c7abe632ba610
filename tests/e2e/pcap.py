"""Just enough of the pcap format for jobs that are too large for Scapy."""

import socket
import struct

LINK_COOKED, LINK_RAW = 113, 101


def read_packets(path):
    """The (time, IP packet) pairs in a little-endian Linux cooked capture."""
    data = path.read_bytes()
    assert struct.unpack_from("<I16xI", data) == (0xA1B2C3D4, LINK_COOKED)
    at = 24
    while at < len(data):
        *time, size, _ = struct.unpack_from("<IIII", data, at)
        frame = data[at + 16:at + 16 + size]
        at += 16 + size
        if frame[14:16] in (b"\x08\x00", b"\x86\xdd"):
            yield time, frame[16:]


def write_packets(path, packets):
    records = (struct.pack("<IIII", *time, len(packet), len(packet)) + packet
               for time, packet in packets)
    path.write_bytes(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, LINK_RAW) + b"".join(records))
    return path


def udp_packet(source, destination, payload):
    """Over IPv4, between two (address, port) pairs."""
    header = struct.pack("!BxH4xBB2x4s4s", 0x45, 28 + len(payload), 64, socket.IPPROTO_UDP,
                         socket.inet_aton(source[0]), socket.inet_aton(destination[0]))
    checksum = -sum(struct.unpack("!10H", header)) % 0xFFFF
    return (header[:10] + struct.pack("!H", checksum) + header[12:]
            + struct.pack("!HHH2x", source[1], destination[1], 8 + len(payload)) + payload)
