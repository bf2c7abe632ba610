"""Writes S1AP (TS 36.413) and NGAP (TS 38.413) in aligned PER, with no code of the rig's.

A value is a string of 0 and 1, in which / pads to a whole byte. A message is the bytes of its PDU.
"""

import ipaddress
from dataclasses import dataclass

REQUEST, RESPONSE = 0, 1
# A ProtocolExtensionContainer with one field, and a SEQUENCE's one addition: neither is known to any release.
UNKNOWN_IE = "/" + f"{0:016b}{60000:016b}01/{1:08b}{0:08b}"
UNKNOWN_ADDITION = "0000000" + "1" + f"/{1:08b}{0:08b}"


def bits(value, count):
    assert 0 <= value < 1 << count
    return f"{value:0{count}b}"


def aligned(data):
    return "/" + "".join(bits(byte, 8) for byte in data)


def pack(value):
    done = ""
    for piece in value.split("/"):
        done += piece + "0" * (-len(piece) % 8)
    return int(done, 2).to_bytes(len(done) // 8, "big") if done else b"\0"


def string(data):
    """An open type or OCTET STRING, in fragments from 16 KiB on."""
    if len(data) >= 16384:
        return aligned(b"\xc1" + data[:16384]) + string(data[16384:])
    return aligned((bytes([len(data)]) if len(data) < 128 else (0x8000 | len(data)).to_bytes(2, "big")) + data)


def large(value, length_bits):
    """An INTEGER whose range needs more than two bytes."""
    size = max(1, (value.bit_length() + 7) // 8)
    return bits(size - 1, length_bits) + aligned(value.to_bytes(size, "big"))


def enumerated(value, roots):
    return "0" + bits(value, (roots - 1).bit_length()) if value < roots else "10" + bits(value - roots, 6)


def field(number, value):
    return aligned(number.to_bytes(2, "big")) + "00" + string(pack(value))


def container(fields):
    """`fields` are (id, value). Those whose value is None are left out."""
    present = [field(*each) for each in fields if each[1] is not None]
    return "0" + aligned(len(present).to_bytes(2, "big")) + "".join(present)


def pdu(outcome, procedure, fields):
    return pack("0" + bits(outcome, 2) + aligned([procedure]) + "00" + string(pack(container(fields))))


def items(values):
    return aligned([len(values) - 1]) + "".join(values) if values else None


def plmn(digits):
    """As NAS writes it."""
    mcc, mnc = digits[:3], digits[3:].ljust(3, "f")
    return bytes.fromhex(mcc[1] + mcc[0] + mnc[2] + mcc[2] + mnc[1] + mnc[0])


def tunnel(addresses, teid):
    packed = b"".join(ipaddress.ip_address(each).packed for each in addresses.split())
    return "0" + bits(8 * len(packed) - 1, 8) + aligned(packed + teid.to_bytes(4, "big"))


@dataclass(frozen=True)
class Cell:
    plmn: str = "00101"
    area: int = 1
    id: int = 1
    in_nas_order: bool = False

    @property
    def network(self):
        """S1AP and NGAP have the digits of a long MNC in another order than NAS, which some base stations miss."""
        if self.in_nas_order or len(self.plmn) == 5:
            return aligned(plmn(self.plmn))
        return aligned(bytes.fromhex(self.plmn[::-1])[::-1])


@dataclass
class Bearer:
    """An E-RAB, or a PDU session with one flow. An `ornate` one has every optional part."""
    id: int
    qci: int
    teid: int
    address: str
    flow: int = 1
    priority: int = 1
    nas: bytes = None
    ornate: bool = False


class S1ap:
    port, payload = 36412, 18
    causes = ["emergency", "highPriorityAccess", "mt-Access", "mo-Signalling", "mo-Data", "delay-TolerantAccess",
              "mo-VoiceCall"]

    def __init__(self, ran_id, core_id, cell):
        self.ran_id, self.core_id, self.cell = ran_id, core_id, cell

    def ids(self):
        return [(0, large(self.core_id, 2)), (8, large(self.ran_id, 2))]

    def place(self):
        network = self.cell.network
        return [(100, "00" + network + bits(self.cell.id, 28)), (67, "00" + network + bits(self.cell.area, 16))]

    def initial(self, nas, cause, s_tmsi=None):
        return pdu(REQUEST, 12, [
            self.ids()[1], (26, string(nas)), *self.place()[::-1], (134, enumerated(self.causes.index(cause), 5)),
            (96, s_tmsi and "00" + bits(s_tmsi >> 32, 8) + "/" + bits(s_tmsi & 0xFFFFFFFF, 32))])

    def uplink(self, nas):
        return pdu(REQUEST, 13, [*self.ids(), (26, string(nas)), *self.place()])

    def downlink(self, nas):
        return pdu(REQUEST, 11, [*self.ids(), (26, string(nas))])

    @staticmethod
    def qos(bearer):
        more, has_rates = str(int(bearer.ornate)), bearer.qci < 5
        retention = more * 2 + bits(bearer.priority, 4) + "10" + (UNKNOWN_IE + UNKNOWN_ADDITION) * bearer.ornate
        rates = "00" + "".join(large(rate, 3) for rate in (10**10, 64000, 255, 0)) if has_rates else ""
        return "0" + str(int(has_rates)) + more + aligned([bearer.qci]) + retention + rates + UNKNOWN_IE * bearer.ornate

    def item(self, flags, bearer):
        return (flags + "0" + bits(bearer.id, 4) + self.qos(bearer) + tunnel(bearer.address, bearer.teid)
                + (string(bearer.nas) if bearer.nas else ""))

    @staticmethod
    def ends(number, bearers, flags="00"):
        return items([field(number, flags + "0" + bits(each.id, 4) + tunnel(each.address, each.teid))
                      for each in bearers])

    def context(self, bearers, nas=None, capability=b""):
        """In EPS the NAS message goes with the first bearer."""
        bearers = [Bearer(**{**vars(each), "nas": None if index else nas}) for index, each in enumerate(bearers)]
        return pdu(REQUEST, 9, [
            *self.ids(), (66, "00" + large(10**8, 3) * 2), (60001, aligned(capability) if capability else None),
            (24, items([field(52, self.item("010" if each.nas else "000", each)) for each in bearers])),
            (107, "00" + ("0" + bits(0xC000, 16)) * 2), (73, aligned(bytes(32)))])

    def context_response(self, bearers):
        return pdu(RESPONSE, 9, [*self.ids(), (51, self.ends(50, bearers))])

    def set_up(self, bearers):
        return pdu(REQUEST, 5, [*self.ids(), (16, items([field(17, self.item("00", each)) for each in bearers]))])

    def set_up_response(self, bearers):
        return pdu(RESPONSE, 5, [*self.ids(), (28, self.ends(39, bearers))])

    @staticmethod
    def with_causes(numbers):
        return items([field(35, "00" + "0" + bits(number, 4) + "0010" + "000") for number in numbers])

    def set_up_failure(self, number):
        return pdu(RESPONSE, 5, [*self.ids(), (29, self.with_causes([number]))])

    def modify(self, bearer):
        item = "00" + "0" + bits(bearer.id, 4) + self.qos(bearer) + string(bearer.nas)
        return pdu(REQUEST, 6, [*self.ids(), (30, items([field(36, item)]))])

    def release(self, number, nas):
        return pdu(REQUEST, 7, [*self.ids(), (33, self.with_causes([number])), (26, string(nas))])

    def fallback(self, high_priority=True):
        return pdu(REQUEST, 21, [*self.ids(), (108, "1" + bits(0, 7) if high_priority else "0")])

    def release_context(self):
        pair = "00" + "00" + large(self.core_id, 2) + large(self.ran_id, 2)
        return pdu(REQUEST, 23, [(99, pair), (2, "0010" + "000")]), pdu(RESPONSE, 23, self.ids())

    def path_switch(self, bearers):
        return pdu(REQUEST, 3, [self.ids()[1], (22, self.ends(23, bearers)), (88, self.ids()[0][1]), *self.place()])

    def handover(self, bearers, admitted):
        listed = items([field(27, "00" + "0" + bits(each.id, 4) + tunnel(each.address, each.teid) + self.qos(each))
                        for each in bearers])
        return (pdu(REQUEST, 1, [self.ids()[0], (53, listed)]),
                pdu(RESPONSE, 1, [*self.ids(), (18, self.ends(20, admitted, "000000"))]),
                pdu(REQUEST, 2, [*self.ids(), *self.place()]))


class Ngap:
    port, payload = 38412, 60
    causes = ["emergency", "highPriorityAccess", "mt-Access", "mo-Signalling", "mo-Data", "mo-VoiceCall",
              "mo-VideoCall", "mo-SMS", "mps-PriorityAccess", "mcs-PriorityAccess", "notAvailable"]

    def __init__(self, ran_id, core_id, cell):
        self.ran_id, self.core_id, self.cell = ran_id, core_id, cell

    def ids(self):
        return [(10, large(self.core_id, 3)), (85, large(self.ran_id, 2))]

    def place(self):
        network = self.cell.network
        return 121, "01" + "000" + "00" + network + bits(self.cell.id, 36) + "00" + network + bits(self.cell.area, 24)

    def initial(self, nas, cause, s_tmsi=None):
        return pdu(REQUEST, 15, [
            self.ids()[1], (38, string(nas)), self.place(), (90, enumerated(self.causes.index(cause), 10)),
            (26, s_tmsi and "00" + bits(s_tmsi >> 32, 16) + "/" + bits(s_tmsi & 0xFFFFFFFF, 32))])

    def uplink(self, nas):
        return pdu(REQUEST, 46, [*self.ids(), (38, string(nas)), self.place()])

    def downlink(self, nas):
        return pdu(REQUEST, 4, [*self.ids(), (38, string(nas))])

    @staticmethod
    def qos(bearer):
        """An ornate flow has dynamic characteristics if its 5QI is odd."""
        more, has_rates = str(int(bearer.ornate)), bearer.qci < 5
        five_qi, short = "0" + aligned([bearer.qci]), "0" + aligned(b"\x01\x00")
        if not bearer.ornate:
            kind = "00" + "00000" + five_qi
        elif bearer.qci % 2:
            kind = "01" + "011110" + "0" + bits(9, 7) + short + "00" + "00001" + "00110" + five_qi + "01" + short * 2
        else:
            kind = "00" + "01111" + five_qi + "0" + bits(9, 7) + short + "1" + aligned(b"\x02\x20\x00") + UNKNOWN_IE
        rates = ("0" + more * 3 + "0" + "".join("0" + large(rate, 3) for rate in (4 * 10**12, 64000, 255, 0))
                 + ("0" + short * 2) * bearer.ornate)
        return ("0" + str(int(has_rates)) + more * 2 + "0" + kind + "00" + bits(bearer.priority - 1, 4) + "01" + "00"
                + rates * has_rates + "00" * bearer.ornate)

    def flows(self, bearer, flags):
        """An ornate session has a second flow, which shows that the first was read to its end."""
        each = [bearer, Bearer(bearer.id, 9, 0, "", flow=63, priority=15)] if bearer.ornate else [bearer]
        return bits(len(each) - 1, 6) + "".join(
            flags + str(int(flow.ornate)) + "0" + "0" + bits(flow.flow, 6) + self.qos(flow) + "00101" * flow.ornate
            for flow in each)

    def sessions(self, bearers, may_have_nas=True):
        return items([
            "0" + str(int(bool(each.nas))) * may_have_nas + "0" + aligned([each.id])
            + (string(each.nas) if each.nas else "")
            + ("010" + bits(1, 8) + aligned(b"abc") if each.ornate else "000" + bits(1, 8))
            + string(pack(container([(139, "000" + tunnel(each.address, each.teid)), (134, "0001"),
                                     (136, self.flows(each, "0"))])))
            for each in bearers])

    @staticmethod
    def transfers(bearers, before, after):
        return items(["00" + aligned([each.id])
                      + string(pack(before + "000" + tunnel(each.address, each.teid) + after + bits(each.flow, 7)))
                      for each in bearers])

    def context(self, bearers, nas=None, capability=b""):
        return pdu(REQUEST, 14, [*self.ids(), (60001, aligned(capability) if capability else None),
                                 (71, self.sessions(bearers)), (94, aligned(bytes(32))), (38, nas and string(nas))])

    def context_response(self, bearers):
        return pdu(RESPONSE, 14, [*self.ids(), (72, self.transfers(bearers, "00000" + "00", "000000" + "000"))])

    def set_up(self, bearers):
        return pdu(REQUEST, 29, [*self.ids(), (74, self.sessions(bearers))])

    def set_up_response(self, bearers):
        return pdu(RESPONSE, 29, [*self.ids(), (75, self.transfers(bearers, "00000" + "00", "000000" + "000"))])

    def set_up_failure(self, number):
        failed = "00" + aligned([number]) + string(pack("000" + "010000"))
        return pdu(RESPONSE, 29, [*self.ids(), (58, items([failed]))])

    def modify(self, bearer):
        transfer = container([(135, self.flows(bearer, "01"))])
        return pdu(REQUEST, 26, [
            *self.ids(), (64, items(["010" + aligned([bearer.id]) + string(bearer.nas) + string(pack(transfer))]))])

    def modify_response(self, bearer):
        transfer = "0" + "001000" + "000000" + "00" + bits(bearer.flow, 7)
        return pdu(RESPONSE, 26, [*self.ids(), (65, items(["00" + aligned([bearer.id]) + string(pack(transfer))]))])

    def release(self, number, nas):
        return pdu(REQUEST, 28, [*self.ids(), (38, string(nas)),
                                 (79, items(["00" + aligned([number]) + string(pack("00" + "010000"))]))])

    def fallback(self):
        return pdu(REQUEST, 40, [*self.ids(), (24, "000" + "0")])

    def release_context(self):
        pair = "00" + "00" + large(self.core_id, 3) + large(self.ran_id, 2)
        return pdu(REQUEST, 41, [(114, pair), (15, "010" + "000")]), pdu(RESPONSE, 41, self.ids())

    def path_switch(self, bearers):
        return pdu(REQUEST, 25, [self.ids()[1], (100, self.ids()[0][1]), self.place(),
                                 (76, self.transfers(bearers, "0000", "000000" + "00"))])

    def handover(self, bearers, admitted):
        return (pdu(REQUEST, 13, [self.ids()[0], (73, self.sessions(bearers, may_have_nas=False))]),
                pdu(RESPONSE, 13, [*self.ids(), (53, self.transfers(admitted, "000000", "000000" + "000"))]),
                pdu(REQUEST, 11, [*self.ids(), self.place()]))
