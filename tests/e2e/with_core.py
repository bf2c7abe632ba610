"""Adds to a recorded run what the UE and a core would have said on S1 or N2.

A story has four acts. Each plays just before some of the SIP, and a test replaces those that it is about:

    Story(recorded, "19.1.1", dial=lambda s: s.ue.connect(s.sos(apn="sos"))).capture.judge(check)
"""

import struct
from dataclasses import dataclass, field

import pcap
import wire
from nas import GATEWAY, EpsUe, NrUe, Pdn
from ran import Cell
from sctp import Association, Trace

# Where the reference UE says that it is.
CELL = Cell("00101", 1, 0xA1B2C3D)
ADDRESSES = {4: [("192.0.2.10", "192.0.2.1"), ("198.51.100.10", "198.51.100.1")],
             6: [("2001:db8:a::10", "2001:db8:1::1"), ("2001:db8:b::10", "2001:db8:2::1")]}
IDENTITIES = {"19.4.1": "imei", "19.4.2": "imsi"}
SIGNALLING = len(wire.BEARERS)


class Acts:
    """`how` is for the UE."""

    def __init__(self, case, ip=4, kind=None, **how):
        self.trace, self.identity = Trace(pace=0), IDENTITIES.get(case)
        self.ue = (kind or (NrUe if "5gs" in case else EpsUe))(self.trace, **{"cell": CELL, **how})
        (address, pcscf), self.emergency_addresses = ADDRESSES[ip]
        self.normal, self.emergency = Pdn(address, [pcscf], apn="ims"), None

    def sos(self, **changes):
        address, pcscf = self.emergency_addresses
        self.emergency = Pdn(**{"address": address, "pcscfs": [pcscf], "emergency": True, **changes})
        return self.emergency

    def stranger(self, number, **how):
        """Another UE at the same base station."""
        return type(self.ue)(self.trace, self.ue.link, number, f"0010100000000{number:02}", f"0012345600{number:04}0",
                             **how)

    def station(self, number=12):
        return Association(self.trace, self.ue.protocol, f"203.0.113.{number}")

    def switch_on(self):
        if not self.identity:
            self.ue.attach(self.normal)

    def dial(self):
        if self.identity:
            self.ue.attach(self.sos(), emergency=True, identity=self.identity)
            return
        self.ue.go_idle()
        self.ue.wake("emergency")
        self.ue.connect(self.sos())

    def call(self):
        if self.emergency and self.emergency.id in self.ue.bearers:
            self.ue.add_voice(self.emergency)

    def hang_up(self):
        pass

    def play(self, act, others):
        """Gives the act's packets."""
        self.trace.packets = []
        others.get(act, getattr(Acts, act))(self)
        return self.trace.packets


class Story(Acts):
    def __init__(self, recorded, case, how=None, ip=4, **others):
        super().__init__(case, ip, **(how or {}))
        self.capture = capture = recorded(case, arguments=("--ip", 6)) if ip == 6 else recorded(case)
        capture.head += struct.pack("<IIH2xII", 1, 20, pcap.LINK_RAW, 0, 20)
        first = (capture.messages(bearer="emergency") or [capture.find("INVITE")])[0]
        self.blocks = {}
        last = (capture.messages(from_ue=False, method="BYE") or capture.messages(method="BYE")
                or capture.messages(method="ACK"))[-1]
        behind = {"switch_on": capture.notes("settings")[0][0],
                  "dial": capture.items[capture.items.index(first) - 1],
                  "call": capture.find("INVITE"), "hang_up": last}
        for act, item in behind.items():
            self.blocks[act] = self.insert(self.play(act, others), item)

    def insert(self, packets, behind):
        blocks = [wire.Block(behind.time, wire.PACKET, SIGNALLING, struct.pack("<II", len(each), len(each)) + each)
                  for each in map(bytes, packets)]
        at = self.capture.items.index(behind) + 1
        self.capture.items[at:at] = blocks
        return blocks

    def end_at(self, act, seconds=200):
        """The UE sends nothing after that act, and the rig waits."""
        items = self.capture.items
        end, _ = self.capture.notes("end")[0]
        last = self.blocks[act][-1]
        end.time = last.time + self.capture.microseconds(seconds)
        acted = [block for block, _ in self.capture.notes("acted") if items.index(block) > items.index(last)][:1]
        self.capture.items = [*items[:items.index(last) + 1], *acted, end]
        return self

    def foreign(self, path, tunnelled=False):
        """As someone else would have captured it: without notes or names, and perhaps on S1-U or N3."""
        data, at, packets = self.capture.write(path).read_bytes(), 0, []
        while at < len(data):
            kind, size, interface, high, low, length = struct.unpack_from("<6I", data.ljust(at + 24), at)
            frame = data[at + 28:at + 28 + length]
            if kind == wire.PACKET and interface == SIGNALLING:
                packets.append((high << 32 | low, frame))
            elif kind == wire.PACKET:
                packets.append((high << 32 | low, self.in_tunnel(frame, interface) if tunnelled else frame[16:]))
            at += size
        start = packets[0][0]
        return pcap.write_packets(path, ((divmod(start + (time - start) * self.capture.speed, 10**6), packet)
                                         for time, packet in packets))

    def in_tunnel(self, frame, interface):
        bearer = self.ue.number << 16 | (self.emergency if interface else self.normal).id
        ends = [(self.ue.link.ends[True][0], 2152), (GATEWAY, 2152)]
        from_ue = frame[1] != wire.OUTGOING
        header = struct.pack("!BBHI", 0x30, 255, len(frame) - 16, bearer | (not from_ue) << 31)
        return pcap.udp_packet(*(ends if from_ue else ends[::-1]), header + frame[16:])


def wake_and_ask(cause="emergency", **changes):
    def dial(story):
        story.ue.go_idle()
        story.ue.wake(cause)
        story.ue.connect(story.sos(**changes))
    return dial


def attach_with(pdn=None, **how):
    return lambda story: story.ue.attach(story.sos(**(pdn or {})), **{"emergency": True, **how})


@dataclass
class Fault:
    """`edit` gets the story once it is told."""
    rule: str
    case: str
    acts: dict = field(default_factory=dict)
    result: str = "fail"
    edit: callable = None

    def story(self, recorded):
        story = Story(recorded, self.case, **self.acts)
        if self.edit:
            self.edit(story)
        return story


def linger(story):
    story.capture.pause(story.capture.find("ACK"), 9)


def release_during_call(story):
    story.trace.packets = []
    story.ue.release(story.emergency)
    story.insert(story.trace.packets, story.capture.find("ACK"))
    linger(story)


def other_cell_in(start, **which):
    return lambda story: story.capture.find(start, **which).replace("a1b2c3d", "b1b2c3d")


FAULTS = {
    "attach for data": Fault("nas.establishment-cause", "19.4.2", {"dial": attach_with(cause="mo-Data")}),
    "emergency service for data": Fault("nas.establishment-cause", "19.1.1-5gs", {"dial": lambda s: (
        s.ue.go_idle(), s.ue.wake("mo-Data", service=3), s.ue.connect(s.sos()))}),
    "wakes for data": Fault("nas.establishment-cause", "19.1.1", {"dial": wake_and_ask("mo-Data")}, "warn"),
    "claims priority": Fault("nas.establishment-cause", "19.4.2", {"dial": attach_with(cause="highPriorityAccess")},
                             "warn"),
    "normal attach": Fault("nas.emergency-attach", "19.4.2", {"dial": attach_with(emergency=False, cause="emergency")}),
    "normal attach at first": Fault("nas.emergency-attach", "19.4.1", {"dial": lambda s: (
        attach_with(emergency=False, identity="imei", refused=5)(s), Acts.dial(s))}),
    "stale IMSI": Fault("nas.identity", "19.4.1", {"dial": attach_with(identity="imsi", authenticate=False)}),
    "stale GUTI": Fault("nas.identity", "19.4.1", {"dial": attach_with(identity="guti", authenticate=False)}),
    "initial request in the attach": Fault("nas.request-type", "19.4.2", {"dial": attach_with({"emergency": False})}),
    "APN": Fault("nas.no-apn", "19.1.1", {"dial": wake_and_ask(apn="sos")}),
    "APN held back": Fault("nas.no-apn", "19.4.2", {"dial": attach_with({"apn": "sos"}, defers=True)}),
    "APN in a request that is refused": Fault("nas.no-apn", "19.1.1", {"dial": wake_and_ask(apn="sos", refused=27)},
                                              edit=lambda s: s.end_at("dial")),
    "DNN": Fault("nas.no-apn", "19.1.1-5gs", {"dial": wake_and_ask(apn="sos")}, "warn"),
    "no P-CSCF request": Fault("nas.pcscf-request", "19.1.1", {"dial": wake_and_ask(asks=())}, "warn"),
    "none in 5GS": Fault("nas.pcscf-request", "19.1.1-5gs", {"dial": wake_and_ask(asks=())}, "warn"),
    "voice rejected": Fault("nas.voice-bearer", "19.1.1", {"call": lambda s: s.ue.add_voice(s.emergency, rejects=26)}),
    "flow rejected": Fault("nas.voice-bearer", "19.1.1-5gs", {"call": lambda s: s.ue.add_voice(s.emergency, 26)}),
    "bad filter": Fault("nas.voice-bearer", "19.1.1", {"call": lambda s: s.ue.add_voice(s.emergency, 44)}, "warn"),
    "voice unanswered": Fault("nas.voice-bearer", "19.1.1",
                              {"call": lambda s: s.ue.add_voice(s.emergency, answers=False)}, edit=linger),
    "release during the call": Fault("nas.release", "19.1.1", edit=release_during_call),
    "ordinary PDN": Fault("nas.address", "19.1.1", {"dial": wake_and_ask(emergency=False, apn="sos")}),
    "ordinary session": Fault("nas.address", "19.1.1-5gs", {"dial": wake_and_ask(emergency=False, apn="sos")}),
    "ordinary PDN with IPv6": Fault("nas.address", "19.1.1", {"ip": 6, "dial": wake_and_ask(emergency=False)}),
    "another address": Fault("nas.address", "19.1.1", {"dial": wake_and_ask(address="198.51.100.11")}),
    "another address unregistered": Fault("nas.address", "19.4.2", {"dial": attach_with({"address": "198.51.100.9"})}),
    "another P-CSCF": Fault("nas.pcscf", "19.1.1", {"dial": wake_and_ask(pcscfs=["198.51.100.2"])}),
    "another P-CSCF unregistered": Fault("nas.pcscf", "19.4.2", {"dial": attach_with({"pcscfs": ["198.51.100.2"]})}),
    "another IMEI": Fault("nas.imei", "19.4.1", {"how": {"imei": "001234567890240"}}),
    "next cell": Fault("nas.cell", "19.1.1", {"how": {"cell": Cell("00101", 1, CELL.id + 1)}}),
    "another NR cell": Fault("nas.cell", "19.1.1-5gs", edit=other_cell_in("INVITE")),
    "another cell in the BYE": Fault("nas.cell", "19.1.1", edit=other_cell_in("BYE")),
    "another cell in a second value": Fault("nas.cell", "19.1.1", edit=lambda s: s.capture.find("INVITE").replace(
        "a1b2c3d", "a1b2c3d, 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=001010001b1b2c3d")),
    "another PLMN": Fault("nas.cell", "19.4.2", {"how": {"cell": Cell("00102", 1, CELL.id)}}),
    "another area": Fault("nas.cell", "19.1.1", {"how": {"cell": Cell("00101", 2, CELL.id)}}, "warn"),
    "the cell from before a handover": Fault("nas.cell", "19.1.1", {"call": lambda s: (
        Acts.call(s), s.ue.move(Cell("00101", 1, 0x100), s.station()))},
        edit=lambda s: s.capture.pause(s.capture.find("ACK"), 11)),
}
