"""Writes the packets of SCTP associations (RFC 9260)."""

import ipaddress
import struct
from dataclasses import dataclass, replace

from scapy.layers.sctp import crc32c

import pcap
from wire import checksum

BEGIN, END = 2, 1


@dataclass(eq=False)
class Packet:
    """`time` is in microseconds."""
    time: int
    source: tuple
    destination: tuple
    tag: int
    chunks: bytes

    def __bytes__(self):
        head = struct.pack("!HHI", self.source[1], self.destination[1], self.tag)
        data = head + struct.pack("!I", crc32c(head + bytes(4) + self.chunks)) + self.chunks
        addresses = ipaddress.ip_address(self.source[0]).packed + ipaddress.ip_address(self.destination[0]).packed
        if len(addresses) > 8:
            return struct.pack("!B3xHBB", 0x60, len(data), 132, 64) + addresses + data
        head = struct.pack("!BxH4xBB", 0x45, 20 + len(data), 64, 132)
        return head + checksum(head + addresses) + addresses + data


class Trace:
    """What a tap would see. Each packet takes `pace` microseconds."""

    def __init__(self, now=1_700_000_000_000_000, pace=1000):
        self.packets, self.now, self.pace = [], now, pace

    def add(self, packet):
        self.packets.append(replace(packet, time=self.now))
        self.now += self.pace

    def write(self, path):
        return pcap.write_packets(path, ((divmod(each.time, 10**6), bytes(each)) for each in self.packets))


class Association:
    def __init__(self, trace, protocol, station="203.0.113.11", core="203.0.113.1", most=1400):
        """Messages of more than `most` bytes go in fragments."""
        self.trace, self.payload, self.most = trace, protocol.payload, most
        self.ends = {True: (station, protocol.port), False: (core, protocol.port)}
        tag = int(ipaddress.ip_address(station)) % 2**31
        self.tags = {True: tag, False: tag + 2**31}
        self.tsns = {True: 2**32 - 3, False: 1000}
        self.numbers = {True: 0, False: 0}

    def send(self, uplink, message):
        for at in range(0, len(message), self.most):
            piece = message[at:at + self.most]
            flags = BEGIN * (at == 0) | END * (at + self.most >= len(message))
            chunk = struct.pack("!BBHIHHI", 0, flags, 16 + len(piece), self.tsns[uplink], 1, self.numbers[uplink],
                                self.payload) + piece + bytes(-len(piece) % 4)
            self.tsns[uplink] = (self.tsns[uplink] + 1) % 2**32
            sack = struct.pack("!BxHII4x", 3, 16, (self.tsns[not uplink] - 1) % 2**32, 65535)
            self.trace.add(Packet(0, self.ends[uplink], self.ends[not uplink], self.tags[uplink], sack + chunk))
        self.numbers[uplink] += 1
