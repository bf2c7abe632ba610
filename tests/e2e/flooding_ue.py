"""A driver whose UE, once on, sends its own bench's P-CSCF requests and junk as fast as it can."""

import itertools
import os
import socket
import sys
import threading


def flood():
    own, pcscf = os.environ["SOSRIG_IMS_ADDR"], os.environ["SOSRIG_IMS_PCSCF"]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind((own, 5060))
        for n in itertools.count():
            request = (f"OPTIONS sip:{pcscf} SIP/2.0\r\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{n}\r\n"
                       f"From: <sip:a@{own}>;tag=1\r\nTo: <sip:{pcscf}>\r\nCall-ID: {n}\r\n"
                       "CSeq: 1 OPTIONS\r\nMax-Forwards: 70\r\nContent-Length: 0\r\n\r\n")
            sender.sendto(request.encode() if n % 2 else os.urandom(1200), (pcscf, 5060))


for action in sys.stdin:
    print("ok", flush=True)
    if action.strip() == "power-on":
        threading.Thread(target=flood, daemon=True).start()
