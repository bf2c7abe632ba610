"""Changes what the UE sent in the capture of a run, for `sosrig check` to judge again.

    capture = recorded("19.1.1")
    invite = capture.find("INVITE")
    invite.replace(r"<gml:pos>[^<]*", "<gml:pos>1.0 2.0")
    capture.copy(invite, after=1).path = capture.path("normal")
    outcome = capture.judge(check)

Seconds are those of the scenario, whatever the speed of the run. The network's messages stay as they were.
"""

import copy
import dataclasses
import fcntl
import hashlib
import json
import os
import re

import pytest

import wire
from rig import outcome_of, reference_ue


def header_pattern(name):
    return rf"(?im)^{re.escape(name)}[ \t]*:[ \t]*(.*?)\r\n"


class Packet(wire.Payload):
    """A SIP message, or an RTP or RTCP packet. Set `data`, `text` or `path` to change it."""

    @property
    def is_sip(self):
        return b"SIP/2.0" in self.data.partition(b"\r\n")[0]

    @property
    def text(self):
        """One character for each byte."""
        return self.data.decode("latin-1")

    @text.setter
    def text(self, text):
        self.data = text.encode("latin-1")

    @property
    def head(self):
        """The first line and the headers, each with its line end."""
        return self.text.partition("\r\n\r\n")[0] + "\r\n"

    @head.setter
    def head(self, head):
        self.text = head + "\r\n" + self.body

    @property
    def body(self):
        return self.text.partition("\r\n\r\n")[2]

    @body.setter
    def body(self, body):
        self.text = re.sub(r"(?im)^(Content-Length: *)\d+", rf"\g<1>{len(body)}", self.head) + "\r\n" + body

    def header(self, name):
        """The value of its first line, or None."""
        found = re.search(header_pattern(name), self.head)
        return found and found[1]

    def set_header(self, name, value):
        """In place of all its lines. None removes it."""
        found = re.search(header_pattern(name), self.head)
        at = found.start() if found else len(self.head)
        line = "" if value is None else f"{name}: {value}\r\n"
        self.head = self.head[:at] + line + re.sub(header_pattern(name), "", self.head[at:])
        return self

    def replace(self, pattern, replacement, count=1):
        """As re.sub, with ^ at any line. It must match. Content-Length follows a change of the body."""
        body = self.body
        self.text, found = re.subn(pattern, replacement, self.text, count=count, flags=re.MULTILINE)
        assert found, f"no {pattern} in\n{self.text}"
        if len(self.body) != len(body):
            self.body = self.body
        return self


class Recording:
    def __init__(self, folder, case):
        """`folder` holds wire.pcapng and esp_sa."""
        self.folder, self.case = folder, case
        self.sas = wire.read_sas(folder / "esp_sa") if (folder / "esp_sa").exists() else {}
        self.head, items = wire.read(folder / "wire.pcapng", self.sas)
        self.items = [Packet(**vars(item)) if isinstance(item, wire.Payload) else item for item in items]
        self.speed = self.notes("settings")[0][1]["speed"]

    def clone(self):
        other = copy.copy(self)
        other.items = [dataclasses.replace(item) for item in self.items]
        return other

    def notes(self, kind):
        """Each of the rig's notes of that kind: its place in `items`, as a block, and what it says."""
        blocks = [item for item in self.items if isinstance(item, wire.Block) and item.kind == wire.STATISTICS]
        notes = [(block, json.loads(block.rest[4:4 + int.from_bytes(block.rest[2:4], "little")]))
                 for block in blocks if block.rest[:2] == b"\x01\x00"]
        return [(block, note) for block, note in notes if note["kind"] == kind]

    def end(self):
        """When the case ended, after which the rig only tidies up."""
        return self.notes("end")[0][0].time

    def packets(self, bearer=None, from_ue=True):
        return [item for item in self.items if isinstance(item, Packet) and item.from_ue == from_ue
                and bearer in (None, item.path.bearer)]

    def messages(self, start="", bearer=None, from_ue=True, method=None):
        """Those whose first line matches `start`, such as "INVITE" or "SIP/2.0 200". `method` is CSeq's."""
        return [each for each in self.packets(bearer, from_ue) if each.is_sip and re.match(start, each.text)
                and (not method or each.header("CSeq").endswith(method))]

    def find(self, start, nth=0, **which):
        return self.messages(start, **which)[nth]

    def media(self, **which):
        """RTP and RTCP."""
        return [each for each in self.packets(**which)
                if each.path.transport == "UDP" and each.path.spi is None and each.data[:1] >= b"\x80"]

    def path(self, bearer, protected=True, transport="UDP", port=5060):
        """That of a request from the UE: on the bearer's latest SAs, or in clear from `port` to port 5060."""
        requests = [each.path for each in self.messages("[A-Z]+ ", bearer) if each.path.spi or not protected]
        path = dataclasses.replace(requests[-1], transport=transport)
        return path if protected else wire.Path(bearer, (path.source[0], port), (path.destination[0], 5060), transport)

    def microseconds(self, seconds):
        return round(seconds * 1e6 / self.speed)

    def seconds(self, earlier, later):
        return (later.time - earlier.time) * self.speed / 1e6

    def insert(self, packet, behind, after=0):
        """Puts it `after` seconds behind another item. Nothing else moves."""
        packet.time = behind.time + self.microseconds(after)
        at = self.items.index(behind) + 1
        while after and at < len(self.items) and self.items[at].time <= packet.time:
            at += 1
        self.items.insert(at, packet)
        return packet

    def add(self, text, path, behind, after=0, from_ue=True):
        return self.insert(Packet(0, from_ue, path, text if isinstance(text, bytes) else text.encode("latin-1")),
                           behind, after)

    def copy(self, packet, after=0, behind=None):
        """The same bytes on the same path again, `after` seconds behind itself or another item."""
        return self.insert(dataclasses.replace(packet), behind or packet, after)

    def drop(self, *packets):
        self.items = [item for item in self.items if item not in packets]

    def delay(self, packet, seconds):
        """Only this one, which others may then overtake."""
        later = self.copy(packet, seconds)
        self.drop(packet)
        return later

    def pause(self, behind, seconds):
        """Delays all that follows an item, the rig's notes too. This makes room before the case's end."""
        for item in self.items[self.items.index(behind) + 1:]:
            item.time += self.microseconds(seconds)

    def write(self, path):
        return wire.write(path, self.head, self.items, self.sas)

    def judge(self, check, *arguments):
        """`check` is the fixture of that name."""
        path = self.write(self.folder / f"changed-{os.getpid()}.pcapng")
        return check(path, "--case", self.case, *arguments)


def record(folder, case, *ue_flags, arguments=(), speed=10):
    """Runs a case with the reference UE unless `folder` holds that run, which must have passed."""
    if not (folder / "report.json").exists():
        outcome_of("run", folder, case, "--speed", speed, "--ue-command", reference_ue(*ue_flags), *arguments)
    (result,) = json.loads((folder / "report.json").read_text())["cases"]
    assert result["verdict"] == "pass", result["reason"]
    return Recording(folder / result["folder"], case)


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """`record` without the folder. Each run is made once for all tests and workers; each call gets its own copy."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def recording_of(*what, **how):
        name = "recorded-" + hashlib.sha256(repr((what, how)).encode()).hexdigest()[:12]
        with open(shared / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return record(shared / name, *what, **how)

    return recording_of
