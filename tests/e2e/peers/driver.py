"""The UE driver protocol, for programs that do not speak it."""

import contextlib
import os
import subprocess
import sys


def host(variable):
    """The address in this variable as SIP writes it."""
    address = os.environ[variable]
    return f"[{address}]" if ":" in address else address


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
        finally:
            tcpdump.terminate()


def serve(actions):
    """Acknowledges each action, then carries it out if `actions` has a function for it."""
    for line in sys.stdin:
        name, *words = line.split()
        print("ok", flush=True)
        if name in actions:
            actions[name](*words)
