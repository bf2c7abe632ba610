"""Reshapes captures with Scapy and reads them with tshark, neither of which shares our code."""

import logging
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from scapy.contrib.gtp import GTP_U_Header, GTPPDUSessionContainer
from scapy.layers.inet import IP, UDP, fragment
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Dot1Q, Ether
from scapy.packet import Raw
from scapy.utils import rdpcap, wrpcap

logging.getLogger("scapy.runtime").setLevel(logging.ERROR)


def ip_packets(path):
    """The time and bytes of each IP packet."""
    for frame in rdpcap(str(path)):
        layers = [layer for layer in frame.layers() if layer in (IP, IPv6)]
        if layers:
            yield frame.time, frame[layers[0]].original


def in_ethernet(packet, vlan=None):
    """With both addresses given, so that Scapy looks none up."""
    kind = 0x86DD if packet[0] >> 4 == 6 else 0x0800
    link = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02", type=0x8100 if vlan else kind)
    return (link / Dot1Q(vlan=vlan, type=kind) if vlan else link) / Raw(packet)


def write_frames(target, timed_frames):
    frames = []
    for time, frame in timed_frames:
        frame.time = time
        frames.append(frame)
    wrpcap(str(target), frames, linktype=1)
    return target


def wrap_in_gtp(source, target, mtu=1500):
    """Writes the traffic of `source` as it would look between a gNB and its UPF."""

    def tunnelled():
        for number, (time, packet) in enumerate(ip_packets(source)):
            outer = (IP(src="203.0.113.1", dst="203.0.113.2", id=number % 65536)
                     / UDP(sport=2152, dport=2152)
                     / GTP_U_Header(teid=7, gtp_type=255, E=1, next_ex=0x85)
                     / GTPPDUSessionContainer(type=1, QFI=5) / Raw(packet))
            for piece in fragment(outer, fragsize=mtu - 20):
                yield time, in_ethernet(bytes(piece))

    return write_frames(target, tunnelled())


def tshark(capture, fields, *options, esp_sa=None):
    """One dictionary for each packet, with the ESP keys in force if they are given."""
    with tempfile.TemporaryDirectory() as profile:
        if esp_sa:
            shutil.copy(esp_sa, Path(profile) / "esp_sa")
            options += ("-o", "esp.enable_encryption_decode:TRUE",
                        "-o", "esp.enable_authentication_check:TRUE")
        done = subprocess.run(
            ["tshark", "-n", "-r", capture, *options, "-T", "fields",
             *(argument for field in fields for argument in ("-e", field))],
            env={**os.environ, "WIRESHARK_CONFIG_DIR": profile},
            capture_output=True, text=True, check=True, timeout=240)
    assert "Error loading table" not in done.stderr, done.stderr
    return [dict(zip(fields, line.split("\t"))) for line in done.stdout.splitlines()]
