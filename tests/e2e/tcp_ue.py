"""A driver whose UE, once on, writes each argument to one TCP connection, with pauses between.

The argument CLOSE closes the connection.
"""

import os
import socket
import sys
import time

OWN, PCSCF = os.environ["SOSRIG_IMS_ADDR"], (os.environ["SOSRIG_IMS_PCSCF"], 5060)

for action in sys.stdin:
    if action.strip() == "power-on":
        tcp = socket.create_connection(PCSCF, 10, (OWN, 0))
        tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for piece in sys.argv[1:]:
            if piece == "CLOSE":
                tcp.shutdown(socket.SHUT_WR)
            else:
                tcp.sendall(piece.encode().decode("unicode_escape").encode("latin-1"))
            time.sleep(0.1)
    print("ok", flush=True)
