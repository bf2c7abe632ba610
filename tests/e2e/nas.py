"""Plays both ends of a UE's NAS (TS 24.301, TS 24.501) into a trace, with no code of the rig's.

    trace = Trace()
    ue = EpsUe(trace, cipher=AES)
    ue.attach(Pdn("192.0.2.10", ["192.0.2.1"]))
    ue.connect(Pdn("198.51.100.10", ["198.51.100.1"], emergency=True))
    trace.write(path)
"""

import hmac
import ipaddress
from dataclasses import dataclass, replace

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

from ran import Bearer, Cell, Ngap, S1ap, plmn
from sctp import Association

NULL, SNOW_3G, AES, ZUC = range(4)
PROTECTED, CIPHERED, NEW_PROTECTED, NEW_CIPHERED = 1, 2, 3, 4
# The default bench's.
IMSI, IMEI, K, OP = "001010123456789", "001234567890120", b"sosrig-test-key0", b"sosrig-operator0"
GATEWAY = "203.0.113.2"


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def milenage(k, rand, sqn, amf=b"\x80\x00"):
    """RES, CK with IK, and AUTN (TS 35.206)."""
    encrypt = Cipher(algorithms.AES(k), modes.ECB()).encryptor().update
    opc = xor(encrypt(OP), OP)
    temp = encrypt(xor(rand, opc))

    def out(block, turn, constant, mixed=bytes(16)):
        block = xor(block, opc)
        return xor(encrypt(xor(xor(block[turn:] + block[:turn], constant.to_bytes(16, "big")), mixed)), opc)

    second = out(temp, 0, 1)
    autn = xor(sqn, second) + amf + out((sqn + amf) * 2, 8, 0, temp)[:8]
    return second[8:], out(temp, 4, 2) + out(temp, 8, 4), autn


def kdf(key, code, *parameters):
    return hmac.digest(key, bytes([code]) + b"".join(each + len(each).to_bytes(2, "big") for each in parameters),
                       "sha256")


def lv(value, size=1):
    return len(value).to_bytes(size, "big") + value


def bcd(digits):
    return bytes.fromhex((digits + "f" * (len(digits) % 2))[::-1])[::-1]


def digits_identity(kind, digits):
    return bcd(f"{len(digits) % 2 << 3 | kind:x}" + digits)


def labels(name):
    return b"".join(lv(label.encode()) for label in name.split("."))


@dataclass
class Pdn:
    """What the UE asks for, and what it gets. `asks` are the IP versions of the P-CSCFs that it wants."""
    address: str
    pcscfs: list = ()
    emergency: bool = False
    apn: str = None
    asks: tuple = (6, 4)
    refused: int = None
    id: int = None

    def request_options(self):
        return b"\x80\x00\x0d\x00" + b"".join({6: b"\x00\x01\x00", 4: b"\x00\x0c\x00"}[each] for each in self.asks)

    def options(self):
        packed = [ipaddress.ip_address(each).packed for each in self.pcscfs]
        return b"\x80" + b"".join((b"\x00\x0c" if len(each) == 4 else b"\x00\x01") + lv(each) for each in packed)

    def given(self):
        packed = ipaddress.ip_address(self.address).packed
        return b"\x01" + packed if len(packed) == 4 else b"\x02" + packed[8:]

    @property
    def name(self):
        return labels(self.apn or ("sos" if self.emergency else "ims"))


class Ue:
    """`number` sets it apart from others in the trace. With SNOW 3G or ZUC the bytes are only made unreadable."""

    def __init__(self, trace, link=None, number=1, imsi=IMSI, imei=IMEI, k=K, cipher=NULL, integrity=AES, cell=Cell()):
        self.link = link or Association(trace, self.protocol)
        self.ran = self.protocol(number * 300, number * 70000, cell)
        self.number, self.imsi, self.imei, self.k = number, imsi, imei, k
        self.cipher, self.integrity = cipher, integrity
        self.s_tmsi = 1 << 32 | 0xC0000000 + number
        self.master, self.counts, self.key_set, self.transaction = None, {}, 0, 0
        self.bearers, self.ornate = {}, False

    def nonce(self, uplink):
        return self.counts[uplink].to_bytes(4, "big") + bytes([self.nas_bearer << 3 | (not uplink) << 2, 0, 0, 0])

    def key(self, use, algorithm):
        return algorithms.AES(kdf(self.master, self.nas_code, bytes([use]), bytes([algorithm]))[16:])

    def encipher(self, uplink, plain):
        if self.cipher == NULL:
            return plain
        return Cipher(self.key(1, self.cipher), modes.CTR(self.nonce(uplink) + bytes(8))).encryptor().update(plain)

    def protect(self, uplink, plain, kind=CIPHERED):
        if not self.master:
            return plain
        covered = bytes([self.counts[uplink] % 256]) + (plain if kind % 2 else self.encipher(uplink, plain))
        mac = CMAC(self.key(2, self.integrity))
        mac.update(self.nonce(uplink) + covered)
        self.counts[uplink] += 1
        return self.header(kind) + (mac.finalize()[:4] if self.integrity else bytes(4)) + covered

    def up(self, plain, kind=CIPHERED):
        self.link.send(True, self.ran.uplink(self.protect(True, plain, kind)))

    def down(self, plain, kind=CIPHERED):
        self.link.send(False, self.ran.downlink(self.protect(False, plain, kind)))

    def begin(self, nas, cause, s_tmsi=None):
        self.ran.ran_id += 1
        self.ran.core_id += 1
        self.link.send(True, self.ran.initial(nas, cause, s_tmsi))

    def secure(self, authenticate=True, repeated=b""):
        """Without authentication, as for a UE that has no USIM, both algorithms are null."""
        if authenticate:
            self.key_set += 1
            rand = kdf(self.k, self.key_set, bytes([self.number]))[:16]
            res, keys, autn = milenage(self.k, rand, (32 * self.key_set).to_bytes(6, "big"))
            self.challenge(rand, autn, res)
            self.master = self.master_key(keys, autn[:6])
        else:
            self.master, self.cipher, self.integrity = bytes(32), NULL, NULL
        self.counts = {True: 0, False: 0}
        self.down(self.mm(0x5D, bytes([self.cipher << 4 | self.integrity, self.key_set]) + lv(b"\xe0\xe0")),
                  NEW_PROTECTED)
        self.up(self.mm(0x5E, self.completion(self.imei[:14] + "01", repeated)), NEW_CIPHERED)

    def new_bearer(self, qci, **more):
        number = max(self.bearers, default=4) + 1
        self.bearers[number] = Bearer(number, qci, self.number << 16 | number, GATEWAY, ornate=self.ornate, **more)
        return self.bearers[number]

    def at_station(self, bearers):
        return [replace(each, address=self.link.ends[True][0], teid=each.teid | 1 << 31) for each in bearers]

    def set_up_context(self, nas=None, **more):
        self.link.send(False, self.ran.context(list(self.bearers.values()), nas, **more))
        self.link.send(True, self.ran.context_response(self.at_station(self.bearers.values())))

    def set_up(self, bearer, plain):
        self.link.send(False, self.ran.set_up([replace(bearer, nas=self.protect(False, self.sm_down(plain)))]))
        self.link.send(True, self.ran.set_up_response(self.at_station([bearer])))

    def go_idle(self):
        for uplink, message in enumerate(self.ran.release_context()):
            self.link.send(bool(uplink), message)

    def move(self, cell, link, through_core=False):
        """A handover to another base station."""
        self.link, self.ran.cell = link, cell
        self.ran.ran_id += 1
        bearers = list(self.bearers.values())
        if not through_core:
            self.link.send(True, self.ran.path_switch(self.at_station(bearers)))
            return
        self.ran.core_id += 1
        for step, message in enumerate(self.ran.handover(bearers, self.at_station(bearers))):
            self.link.send(step > 0, message)

    def next_transaction(self):
        self.transaction = self.transaction % 254 + 1
        return self.transaction

    def release(self, pdn, asked=True, answered=True):
        if asked:
            self.up(self.sm_up(self.disconnect_request(pdn)))
        command, answer = self.release_messages(pdn, self.transaction * asked)
        self.link.send(False, self.ran.release(pdn.id, self.protect(False, self.sm_down(command))))
        if answered:
            self.up(self.sm_up(answer))
        del self.bearers[pdn.id]


NUMBERS = b"\x34" + lv(lv(b"\x01" + bcd("110")) + lv(b"\x06" + bcd("1234")))
EXTENDED_NUMBERS = b"\x7a" + lv(b"\x00" + lv(bcd("567")) + lv(b"gas") + lv(bcd("89")) + lv(b""), 2)


class EpsUe(Ue):
    protocol, nas_bearer, nas_code = S1ap, 0, 0x15

    @staticmethod
    def header(kind):
        return bytes([kind << 4 | 7])

    @staticmethod
    def mm(kind, rest=b""):
        return bytes([7, kind]) + rest

    @staticmethod
    def sm(bearer, transaction, kind, rest=b""):
        return bytes([bearer << 4 | 2, transaction, kind]) + rest

    @staticmethod
    def sm_up(message):
        return message

    sm_down = sm_up

    def guti(self):
        return b"\xf6" + plmn(self.ran.cell.plmn) + b"\x00\x02" + self.s_tmsi.to_bytes(5, "big")

    def identity(self, kind):
        return {"imsi": digits_identity(1, self.imsi), "imei": digits_identity(3, self.imei), "guti": self.guti()}[kind]

    def challenge(self, rand, autn, res):
        self.down(self.mm(0x52, bytes([self.key_set]) + rand + lv(autn)))
        self.up(self.mm(0x53, lv(res)))

    def master_key(self, keys, concealed_sqn):
        return kdf(keys, 0x10, plmn(self.ran.cell.plmn), concealed_sqn)

    @staticmethod
    def completion(imeisv, _):
        return b"\x23" + lv(digits_identity(3, imeisv))

    @staticmethod
    def information(pdn):
        return (b"\x28" + lv(labels(pdn.apn)) if pdn.apn else b"") + b"\x27" + lv(pdn.request_options())

    def pdn_request(self, pdn, defers=False):
        return self.sm(0, self.next_transaction(), 0xD0, bytes([0x34 if pdn.emergency else 0x31])
                       + (b"\xd1" if defers else self.information(pdn)))

    def pdn_accept(self, pdn):
        pdn.id = self.new_bearer(5).id
        return self.sm(pdn.id, self.transaction, 0xC1,
                       lv(b"\x05") + lv(pdn.name) + lv(pdn.given()) + b"\x58\x32" + b"\x27" + lv(pdn.options()))

    def attach(self, pdn, emergency=False, identity="imsi", cause=None, supports_emergency=True, defers=False,
               refused=None, authenticate=True):
        request = self.mm(0x41, bytes([0x76 if emergency else 0x71]) + lv(self.identity(identity)) + lv(b"\xe0\xe0")
                          + lv(self.pdn_request(pdn, defers), 2) + b"\x5c\x0a\x00")
        self.master, self.bearers = None, {}
        self.begin(request, cause or ("emergency" if emergency else "mo-Signalling"))
        if refused:
            self.down(self.mm(0x44, bytes([refused])))
            return
        self.secure(authenticate and identity != "imei")
        if defers:
            self.down(self.sm(0, self.transaction, 0xD9))
            self.up(self.sm(0, self.transaction, 0xDA, self.information(pdn)))
        areas = b"\x00" + plmn(self.ran.cell.plmn) + self.ran.cell.area.to_bytes(2, "big")
        self.set_up_context(self.protect(False, self.mm(
            0x42, b"\x01\x29" + lv(areas) + lv(self.pdn_accept(pdn), 2) + b"\x50" + lv(self.guti()) + b"\x59\x49"
            + NUMBERS + b"\x64" + lv(b"\x03" if supports_emergency else b"\x01") + EXTENDED_NUMBERS)))
        self.up(self.mm(0x43, lv(self.sm(pdn.id, 0, 0xC2), 2)))

    def wake(self, cause="mo-Data"):
        self.begin(bytes([0xC7, self.key_set << 5 | self.counts[True] % 32, 0, 0]), cause, self.s_tmsi)
        self.counts[True] += 1
        self.set_up_context()

    def connect(self, pdn):
        self.up(self.pdn_request(pdn))
        if pdn.refused:
            self.down(self.sm(0, self.transaction, 0xD1, bytes([pdn.refused])))
            return
        accept = self.pdn_accept(pdn)
        self.set_up(self.bearers[pdn.id], accept)
        self.up(self.sm(pdn.id, 0, 0xC2))

    def add_voice(self, pdn, rejects=None, answers=True):
        bearer = self.new_bearer(1)
        only_udp = b"\x21\x31\x00\x02\x30\x11"
        self.set_up(bearer, self.sm(bearer.id, 0, 0xC5, bytes([pdn.id]) + lv(b"\x01") + lv(only_udp)))
        if answers:
            self.up(self.sm(bearer.id, 0, 0xC7, bytes([rejects])) if rejects else self.sm(bearer.id, 0, 0xC6))

    def disconnect_request(self, pdn):
        return self.sm(0, self.next_transaction(), 0xD2, bytes([pdn.id]))

    def release_messages(self, pdn, transaction):
        return self.sm(pdn.id, transaction, 0xCD, b"\x24"), self.sm(pdn.id, 0, 0xCE)

    def fall_back(self, emergency=True):
        self.up(self.mm(0x4C, bytes([self.key_set << 4 | 2 * emergency]) + lv(b"\xf4" + self.guti()[-4:])))
        self.link.send(False, self.ran.fallback(emergency))


class NrUe(Ue):
    protocol, nas_bearer, nas_code = Ngap, 1, 0x69

    @staticmethod
    def header(kind):
        return bytes([0x7E, kind])

    @staticmethod
    def mm(kind, rest=b""):
        return bytes([0x7E, 0, kind]) + rest

    @staticmethod
    def sm(session, transaction, kind, rest=b""):
        return bytes([0x2E, session, transaction, kind]) + rest

    def sm_up(self, message, rest=b"", kind=0x67):
        return self.mm(kind, b"\x01" + lv(message, 2) + b"\x12" + message[1:2] + rest)

    def sm_down(self, message, rest=b""):
        return self.sm_up(message, rest, 0x68)

    def guti(self):
        return b"\xf2" + plmn(self.ran.cell.plmn) + b"\x02" + self.s_tmsi.to_bytes(6, "big")

    def identity(self, kind):
        suci = b"\x01" + plmn(self.imsi[:5]) + b"\xf0\xff"
        return {"imsi": suci + b"\x00\x00" + bcd(self.imsi[5:]), "concealed": suci + b"\x01\x01" + bytes(range(45)),
                "imei": digits_identity(3, self.imei), "guti": self.guti()}[kind]

    def challenge(self, rand, autn, res):
        self.down(self.mm(0x56, bytes([self.key_set]) + lv(bytes(2)) + b"\x21" + rand + b"\x20" + lv(autn)))
        self.up(self.mm(0x57, b"\x2d" + lv(res * 2)))

    def master_key(self, keys, concealed_sqn):
        serving = self.ran.cell.plmn
        name = f"5G:mnc{serving[3:]:0>3}.mcc{serving[:3]}.3gppnetwork.org".encode()
        return kdf(kdf(kdf(keys, 0x6A, name, concealed_sqn), 0x6C, name), 0x6D, self.imsi.encode(), bytes(2))

    @staticmethod
    def completion(imeisv, repeated):
        return b"\x77" + lv(digits_identity(5, imeisv), 2) + (b"\x71" + lv(repeated, 2) if repeated else b"")

    def attach(self, pdn, emergency=False, identity="imsi", cause=None, supports_emergency=True, refused=None):
        request = self.mm(0x41, bytes([0x7C if emergency else 0x79]) + lv(self.identity(identity), 2)
                          + b"\x2e" + lv(b"\xe0\xe0"))
        self.master, self.bearers = None, {}
        self.begin(request, cause or ("emergency" if emergency else "mo-Signalling"))
        if refused:
            self.down(self.mm(0x44, bytes([refused])))
            return
        self.secure(authenticate=identity != "imei", repeated=request)
        self.set_up_context(self.protect(False, self.mm(
            0x42, lv(b"\x01") + b"\x77" + lv(self.guti(), 2) + b"\x21" + lv(b"\x05" if supports_emergency else b"\x01")
            + NUMBERS + EXTENDED_NUMBERS)))
        self.up(self.mm(0x43))
        self.connect(pdn)

    def wake(self, cause="mo-Data", service=None):
        service = (3 if cause == "emergency" else 1) if service is None else service
        clear = self.mm(0x4C, bytes([service << 4 | self.key_set]) + lv(b"\xf4" + self.guti()[-6:], 2))
        whole = self.encipher(True, clear + b"\x50" + lv(b"\x20\x00"))
        self.begin(self.protect(True, clear + b"\x71" + lv(whole, 2), PROTECTED), cause, self.s_tmsi)
        self.set_up_context(self.protect(False, self.mm(0x4E)))

    def connect(self, pdn):
        bearer = self.new_bearer(5)
        pdn.id = bearer.id
        request = self.sm(pdn.id, self.next_transaction(), 0xC1, b"\xff\xff\x93\x7b" + lv(pdn.request_options(), 2))
        self.up(self.sm_up(request, (b"\x83" if pdn.emergency else b"\x81")
                           + (b"\x25" + lv(labels(pdn.apn)) if pdn.apn else b"")))
        if pdn.refused:
            del self.bearers[pdn.id]
            self.down(self.sm_down(request, b"\x58\x5b") if pdn.refused == 91 else
                      self.sm_down(self.sm(pdn.id, self.transaction, 0xC3, bytes([pdn.refused]))))
            return
        rule = b"\x01" + lv(b"\x31\x31\x01\x01\xff\x01", 2)
        self.set_up(bearer, self.sm(
            pdn.id, self.transaction, 0xC2,
            bytes([0x10 | pdn.given()[0]]) + lv(rule, 2) + lv(b"\x06\x00\x01" * 2) + b"\x29" + lv(pdn.given())
            + b"\x79" + lv(b"\x01\x20\x41\x01\x01\x05", 2) + b"\x7b" + lv(pdn.options(), 2) + b"\x25" + lv(pdn.name)))

    def add_voice(self, pdn, rejects=None, answers=True):
        command = self.sm(pdn.id, 0, 0xCB, b"\x79" + lv(b"\x02\x20\x42\x02\x03\x01\x00\x40\x01\x01\x01", 2))
        flow = replace(self.bearers[pdn.id], flow=2, qci=1, nas=self.protect(False, self.sm_down(command)))
        self.link.send(False, self.ran.modify(flow))
        self.link.send(True, self.ran.modify_response(flow))
        if answers:
            self.up(self.sm_up(self.sm(pdn.id, 0, 0xCD, bytes([rejects])) if rejects else self.sm(pdn.id, 0, 0xCC)))

    def disconnect_request(self, pdn):
        return self.sm(pdn.id, self.next_transaction(), 0xD1)

    def release_messages(self, pdn, transaction):
        return self.sm(pdn.id, transaction, 0xD3, b"\x24"), self.sm(pdn.id, transaction, 0xD4)

    def fall_back(self):
        self.go_idle()
        self.wake("emergency", service=4)
        self.link.send(False, self.ran.fallback())


def emergency_call(ue):
    """A life that has most of what can be written here."""
    emergency = Pdn("2001:db8:2::10", ["2001:db8:2::1", "198.51.100.1"], emergency=True)
    ue.attach(Pdn("192.0.2.10", ["192.0.2.1"], apn="ims.example"))
    ue.go_idle()
    ue.wake("emergency")
    ue.connect(emergency)
    ue.add_voice(emergency)
    for number in (12, 13):
        ue.move(Cell(ue.ran.cell.plmn, number, 0xABCDE00 + number),
                Association(ue.link.trace, ue.protocol, f"203.0.113.{number}"), through_core=number == 13)
        ue.connect(Pdn("192.0.2.11", apn="other", asks=(), refused=27))
    ue.release(emergency)
    ue.fall_back()
