"""A bench that is not virtual, in a network namespace that stands in for the host.

Its `before` hook starts the reference UE at the host's ends of two veths. The UE takes its actions
from a FIFO, into which the stand-ins for a modem, for adb and for the operator write.
"""

import json
import os
import subprocess
from pathlib import Path

from live import Live, wait_until
from rig import SOSRIG, assert_sanitizers_quiet, reference_ue

BEARERS = {
    name: {"attach": "veth", "interface": link, "pcscf": f"{net}.1/24", "gateway": f"{net}.10",
           "ue": f"{net}.10"}
    for name, link, net in [("normal", "lab0", "192.0.2"), ("emergency", "lab1", "198.51.100")]}


class Lab:
    def __init__(self, folder):
        self.folder, self.fifo = folder, folder / "ue"
        self.log = folder / "reference-ue.log"
        os.mkfifo(self.fifo)
        self.log.touch()
        self.held = os.open(self.fifo, os.O_RDWR)
        self.host = subprocess.Popen(["unshare", "-n", "sh", "-c", "ip link set lo up; echo; cat"],
                                     stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.host.stdout.readline()
        self.prefix = ["nsenter", f"--net=/proc/{self.host.pid}/ns/net"]

    def close(self):
        self.host.communicate()
        os.close(self.held)
        assert_sanitizers_quiet(self.ue_log())

    def ue_log(self):
        return self.log.read_text(errors="replace")

    def config(self, driver, bench=None, **hooks):
        hooks = {"before": f"{reference_ue()} 0<>{self.fifo} >/dev/null 2>>{self.log} &",
                 "location": f"echo set-location $SOSRIG_LATITUDE $SOSRIG_LONGITUDE >{self.fifo}",
                 **hooks}
        bench = {"bearers": BEARERS, "driver": driver, "hooks": hooks, **(bench or {})}
        return json.dumps({"format": 1, "state": str(self.folder), "benches": {"phone": bench}})

    def config_file(self, driver, bench=None, **hooks):
        path = Path(self.folder / "lab.yaml")
        path.write_text(self.config(driver, bench, **hooks))
        return path

    def start(self, config, *arguments, **options):
        return Live(*self.prefix, SOSRIG, *arguments, "--config", config, "--out",
                    self.folder / "out", **options)

    def cases(self):
        return json.loads((self.folder / "out/report.json").read_text())["cases"]

    def tell_ue(self, action):
        fifo = os.open(self.fifo, os.O_RDWR)
        os.write(fifo, action.encode() + b"\n")
        os.close(fifo)

    def ip(self, *arguments):
        return subprocess.run([*self.prefix, "ip", *arguments], capture_output=True, text=True,
                              check=True).stdout

    def wait_until_unwired(self):
        """A veth lives as long as the namespace at its other end."""
        wait_until(lambda: "lab" not in self.ip("-brief", "link"), "the veths had gone")

    def operate(self, live, until="Put the UE in flight mode."):
        """Does what the prompts ask, up to and including that one. Gives the questions."""
        deeds = {"Take the UE out": "power-on", "Dial the emergency": "dial-emergency",
                 "End the call": "hang-up", "Put the UE in flight mode.": "power-off"}
        questions = []
        while not questions or not questions[-1].startswith(until):
            questions.append(live.expect(r"\? (.*) \[Enter when done, or no\]")[1])
            live.say("")
            for start, action in deeds.items():
                if questions[-1].startswith(start):
                    self.tell_ue(action)
        return questions
