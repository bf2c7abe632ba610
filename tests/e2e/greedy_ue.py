"""A driver whose UE, once on, goes past each of its own bench's limits and then calls.

It logs how the REGISTERs were answered.
"""

import collections
import contextlib
import itertools
import os
import socket
import sys

OWN, PCSCF = os.environ["SOSRIG_IMS_ADDR"], (os.environ["SOSRIG_IMS_PCSCF"], 5060)
NUMBERS = itertools.count(1)


def request(method, target, headers, body=""):
    number = next(NUMBERS)
    return (f"{method} {target} SIP/2.0\r\nVia: SIP/2.0/UDP {OWN};branch=z9hG4bK{number}\r\n"
            f"From: <sip:a@{OWN}>;tag=1\r\nTo: <{target}>\r\nCall-ID: {number}\r\n"
            f"CSeq: 1 {method}\r\n{headers}Content-Length: {len(body)}\r\n\r\n{body}").encode()


def status_of(udp, message):
    udp.send(message)
    return udp.recv(65535).split()[1].decode()


def misuse_tcp():
    with contextlib.suppress(ConnectionError), socket.create_connection(PCSCF, 10, (OWN, 0)) as tcp:
        tcp.sendall(b"OPTIONS sip:a SIP/2.0\r\nSubject: " + b"x" * 50_000_000)
    with contextlib.suppress(ConnectionError), contextlib.ExitStack() as stack:
        for _ in range(100):
            tcp = stack.enter_context(socket.create_connection(PCSCF, 10, (OWN, 0)))
            tcp.sendall(b"\r\n\r\n")
            tcp.recv(2)


def misuse_udp():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind((OWN, 5060))
        udp.connect(PCSCF)
        udp.settimeout(30)
        for _ in range(1100):
            status_of(udp, request("OPTIONS", "sip:a", f"Subject: {chr(1) * 60_000}\r\n"))
        offers = (f"Security-Client: ipsec-3gpp;alg=hmac-sha-1-96;spi-c={port};spi-s={port + 9000};"
                  f"port-c={port};port-s=999\r\n" for port in range(1000, 2010))
        answers = collections.Counter(status_of(udp, request("REGISTER", "sip:a", offer))
                                      for offer in offers)
        print(dict(answers), file=sys.stderr, flush=True)
        udp.send(request("INVITE", "urn:service:sos", "Content-Type: application/pidf+xml\r\n",
                         "<a>" * 8000 + "</a>" * 8000))


for action in sys.stdin:
    print("ok", flush=True)
    if action.strip() == "power-on":
        misuse_tcp()
        misuse_udp()
