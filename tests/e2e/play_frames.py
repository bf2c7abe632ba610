"""Sends the IP packets of a file, one a line in hex, out of an interface: play_frames.py INTERFACE FILE"""

import socket
import sys

with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as link, open(sys.argv[2]) as lines:
    for packet in map(bytes.fromhex, lines):
        link.sendto(packet, (sys.argv[1], 0x0800 if packet[0] >> 4 == 4 else 0x86DD, 0, 0, b"\x02\0\0\0\0\x01"))
