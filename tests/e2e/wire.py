"""Reads and writes the rig's wire.pcapng as whole datagrams and messages, with no code of the rig's.

Reading undoes IP fragments, ESP and TCP. Writing does them anew, so that sequence numbers and check
values fit whatever was changed in between. Bare TCP segments are not kept.
"""

import csv
import hmac
import ipaddress
import re
import struct
from dataclasses import dataclass
from functools import lru_cache

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

BEARERS = ("normal", "emergency")
STATISTICS, PACKET = 5, 6
TCP, UDP, FRAGMENT, ESP = 6, 17, 44, 50
OUTGOING = 4
FIN, SYN, PUSH, ACK = 1, 2, 8, 16
ICV_SIZE = 12
CIPHERS = {"NULL": None, "AES-CBC [RFC3602]": algorithms.AES, "TripleDES-CBC [RFC2451]": algorithms.TripleDES}
HASHES = {"HMAC-MD5-96 [RFC2403]": "md5", "HMAC-SHA-1-96 [RFC2404]": "sha1"}


@dataclass(frozen=True)
class Path:
    """`source` and `destination` are (address, port). `spi` is None in clear."""
    bearer: str
    source: tuple
    destination: tuple
    transport: str
    spi: int = None


@dataclass(eq=False)
class Block:
    """A note of the rig, or a packet that is neither UDP nor TCP. Times are real microseconds."""
    time: int
    kind: int
    interface: int
    rest: bytes


@dataclass(eq=False)
class Payload:
    """A datagram, or one message or keep-alive on TCP."""
    time: int
    from_ue: bool
    path: Path
    data: bytes
    closes: bool = False  # its TCP connection


class SecurityAssociation:
    def __init__(self, cipher, cipher_key, integrity, integrity_key):
        self.cipher = CIPHERS[cipher] and CIPHERS[cipher](bytes.fromhex(cipher_key[2:]))
        self.iv_size = self.cipher.block_size // 8 if self.cipher else 0
        self.hash, self.key = HASHES[integrity], bytes.fromhex(integrity_key[2:])

    def icv(self, data):
        return hmac.digest(self.key, data, self.hash)[:ICV_SIZE]

    def open(self, esp):
        assert self.icv(esp[:-ICV_SIZE]) == esp[-ICV_SIZE:], "ESP that fails its check"
        iv, plain = esp[8:8 + self.iv_size], esp[8 + self.iv_size:-ICV_SIZE]
        if self.cipher:
            plain = Cipher(self.cipher, modes.CBC(iv)).decryptor().update(plain)
        return plain[-1], plain[:-2 - plain[-2]]

    @lru_cache(maxsize=4096)
    def seal(self, spi, number, protocol, data):
        padding = -(len(data) + 2) % (self.iv_size or 4)
        text = data + bytes([*range(1, padding + 1), padding, protocol])
        head = struct.pack("!II", spi, number)
        iv = (self.icv(head) * 2)[:self.iv_size]
        if self.cipher:
            text = Cipher(self.cipher, modes.CBC(iv)).encryptor().update(text)
        return head + iv + text + self.icv(head + iv + text)


def read_sas(path):
    """Wireshark's ESP SA table, by destination and SPI."""
    return {(row[2], int(row[3], 16)): SecurityAssociation(*row[4:8])
            for row in csv.reader(path.read_text().splitlines())}


def split_ip(packet):
    """Source, destination, protocol, payload, and of a fragment (identification, offset, more)."""
    if packet[0] >> 4 == 4:
        size, identification, flags = struct.unpack_from("!HHH", packet, 2)
        piece = (identification, (flags & 0x1FFF) * 8, flags & 0x2000) if flags & 0x3FFF else None
        return packet[12:16], packet[16:20], packet[9], packet[(packet[0] & 15) * 4:size], piece
    protocol, payload, piece = packet[6], packet[40:40 + int.from_bytes(packet[4:6], "big")], None
    if protocol == FRAGMENT:
        protocol, flags, identification = struct.unpack_from("!BxHI", payload)
        payload, piece = payload[8:], (identification, flags & ~7, flags & 1)
    return packet[8:24], packet[24:40], protocol, payload, piece


class Reader:
    def __init__(self, sas):
        self.sas, self.fragments, self.streams = sas, {}, {}

    def payloads(self, block):
        """What this packet completes, or the block itself if it is of another protocol."""
        frame = block.rest[8:8 + int.from_bytes(block.rest[:4], "little")]
        if frame[14:16] not in (b"\x08\x00", b"\x86\xdd"):
            return [block]
        source, destination, protocol, data, piece = split_ip(frame[16:])
        source, destination = str(ipaddress.ip_address(source)), str(ipaddress.ip_address(destination))
        if piece:
            earlier = self.fragments.pop((source, piece[0]), b"")
            assert len(earlier) == piece[1], "fragments out of order"
            data = earlier + data
            if piece[2]:
                self.fragments[source, piece[0]] = data
                return []
        spi = int.from_bytes(data[:4], "big") if protocol == ESP else None
        if protocol == ESP:
            protocol, data = self.sas[destination, spi].open(data)
        if protocol not in (TCP, UDP):
            return [] if piece else [block]
        ports = struct.unpack_from("!HH", data)
        path = Path(BEARERS[block.interface], (source, ports[0]), (destination, ports[1]),
                    "UDP" if protocol == UDP else "TCP", spi)
        return [Payload(block.time, frame[1] != OUTGOING, path, each)
                for each in ([data[8:]] if protocol == UDP else self.messages(path, data))]

    def messages(self, path, segment):
        number, data = int.from_bytes(segment[4:8], "big"), segment[(segment[12] >> 4) * 4:]
        key = path.source, path.destination
        if segment[13] & SYN:
            self.streams[key] = number + 1, b""
        if not data:
            return
        due, stream = self.streams[key]
        known = (due - number) % 2**32
        assert known < 2**31, "a hole in TCP"
        due, stream = due + len(data[known:]), stream + data[known:]
        while head := re.match(rb"(\r\n)+|(?s:.*?)\r\n\r\n", stream):
            length = re.search(rb"(?im)^(?:content-length|l)\s*:\s*(\d+)", head[0])
            size = head.end() + (int(length[1]) if length else 0)
            if size > len(stream):
                break
            yield stream[:size]
            stream = stream[size:]
        self.streams[key] = due, stream


def read(path, sas):
    """The blocks that describe the file, as bytes, and its notes and payloads in their order."""
    data, at, head, items, reader = path.read_bytes(), 0, b"", [], Reader(sas)
    while at < len(data):
        kind, size, interface, high, low = struct.unpack_from("<5I", data, at)
        block = Block(high << 32 | low, kind, interface, data[at + 20:at + size - 4])
        if kind == PACKET:
            items += reader.payloads(block)
        elif kind == STATISTICS:
            items.append(block)
        else:
            head += data[at:at + size]
        at += size
    return head, items


def checksum(data):
    return struct.pack("!H", -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF or 0xFFFF)


@lru_cache(maxsize=None)
def packed(address):
    return ipaddress.ip_address(address).packed


def block_bytes(block):
    rest = block.rest + bytes(-len(block.rest) % 4)
    size = struct.pack("<I", len(rest) + 24)
    return (struct.pack("<I", block.kind) + size
            + struct.pack("<III", block.interface, block.time >> 32, block.time % 2**32) + rest + size)


class Writer:
    def __init__(self, sas, items):
        self.sas, self.esp_numbers, self.tcp_numbers, self.count = sas, {}, {}, 0
        self.spis = {(item.path.source, item.path.destination): item.path.spi
                     for item in items if isinstance(item, Payload) and item.path.spi}

    def frame(self, item, from_ue, path, segment):
        """`segment` has zeros for its checksum."""
        addresses = packed(path.source[0]) + packed(path.destination[0])
        protocol, at = (UDP, 6) if path.transport == "UDP" else (TCP, 16)
        data = (segment[:at] + checksum(addresses + struct.pack("!HH", protocol, len(segment)) + segment)
                + segment[at + 2:])
        if path.spi is not None:
            key = path.destination[0], path.spi
            number = self.esp_numbers[key] = self.esp_numbers.get(key, 0) + 1
            protocol, data = ESP, self.sas[key].seal(path.spi, number, protocol, data)
        self.count += 1
        if len(addresses) == 8:
            head = struct.pack("!BxHH2xBB", 0x45, 20 + len(data), self.count % 65536, 64, protocol)
            packet = b"\x08\x00" + head + checksum(head + addresses) + addresses + data
        else:
            packet = b"\x86\xdd" + struct.pack("!B3xHBB", 0x60, len(data), protocol, 64) + addresses + data
        frame = struct.pack("!HHH8x", 0 if from_ue else OUTGOING, 1, 6) + packet
        return block_bytes(Block(item.time, PACKET, BEARERS.index(path.bearer),
                                 struct.pack("<II", len(frame), len(frame)) + frame))

    def segment(self, item, from_ue, path, flags, data=b""):
        ends = path.source, path.destination
        number = self.tcp_numbers.get(ends, 1000)
        self.tcp_numbers[ends] = number + len(data) + bool(flags & SYN)
        return self.frame(item, from_ue, path, struct.pack(
            "!HHIIBBH4x", path.source[1], path.destination[1], number, self.tcp_numbers.get(ends[::-1], 0),
            0x50, flags, 65535) + data)

    def frames(self, item):
        path = item.path
        if path.transport == "UDP":
            head = struct.pack("!HHH2x", path.source[1], path.destination[1], 8 + len(item.data))
            return self.frame(item, item.from_ue, path, head + item.data)
        opening = b""
        if (path.source, path.destination) not in self.tcp_numbers:
            back = Path(path.bearer, path.destination, path.source, "TCP",
                        path.spi and self.spis.get((path.destination, path.source)))
            opening = self.segment(item, item.from_ue, path, SYN)
            if bool(back.spi) == bool(path.spi):
                opening += self.segment(item, not item.from_ue, back, SYN | ACK)
        return opening + self.segment(item, item.from_ue, path, PUSH | ACK | FIN * item.closes, item.data)


def write(path, head, items, sas):
    writer = Writer(sas, items)
    path.write_bytes(head + b"".join(block_bytes(item) if isinstance(item, Block) else writer.frames(item)
                                     for item in items))
    return path
