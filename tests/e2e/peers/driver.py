"""The UE driver protocol, for programs that do not speak it."""

import contextlib
import os
import socket
import subprocess
import sys
import time

MARKER = b"the end of the capture"


def host(variable):
    """The address in this variable as SIP writes it."""
    address = os.environ[variable]
    return f"[{address}]" if ":" in address else address


def await_marker(path):
    """tcpdump drops what it has not read when it is stopped, so it must be seen to catch up."""
    pcscf = os.environ["SOSRIG_SOS_PCSCF"]
    family = socket.AF_INET6 if ":" in pcscf else socket.AF_INET
    with socket.socket(family, socket.SOCK_DGRAM) as udp:
        udp.sendto(MARKER, (pcscf, 9))
    while MARKER not in path.read_bytes():
        time.sleep(0.01)


@contextlib.contextmanager
def capturing(path):
    """Has tcpdump write what passes the UE's emergency interface."""
    route = subprocess.run(["ip", "route", "get", os.environ["SOSRIG_SOS_PCSCF"]], check=True,
                           capture_output=True, text=True).stdout.split()
    command = ["tcpdump", "-i", route[route.index("dev") + 1], "-n", "-U", "--immediate-mode",
               "-Z", "root", "-w", path]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE) as tcpdump:
        try:
            assert any(b"listening on" in line for line in tcpdump.stderr)
            yield
            await_marker(path)
        finally:
            tcpdump.terminate()


def serve(actions):
    """Acknowledges each action, then carries it out if `actions` has a function for it."""
    for line in sys.stdin:
        name, *words = line.split()
        print("ok", flush=True)
        if name in actions:
            actions[name](*words)
