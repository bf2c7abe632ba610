"""A UE made of SIPp, osmo-auc-gen and `ip xfrm`: no code of sosrig's takes part.

usage: sipp_ue.py FOLDER udp|tcp [DISPLAY-NAME]

One SIPp process has one port and cannot wait for a driver's action, so each exchange is a process
of its own, and this script carries values from one to the next. With a SIM it registers, and the
protected exchanges use TCP, whose answers come back to the port that they left. FOLDER gets SIPp's
traces and ue.pcap.
"""

import base64
import os
import re
import subprocess
import sys
from pathlib import Path

from driver import capturing, host, serve

HERE = Path(__file__).resolve().parent
OFFER = {"spi-c": 70001, "spi-s": 70002, "port-c": 6101, "port-s": 6100}
# SIPp takes the keys as text, and OP in place of OPc. These are the default subscriber's.
K, OP = "sosrig-test-key0", "sosrig-operator0"
# The example of EN 15722:2020 A.3.
MSD = bytes.fromhex("0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010")


def header(trace, name):
    """The value of the last such header in a trace."""
    return re.findall(rf"^{name}: *(.*?)\r?$", trace, re.M | re.I)[-1]


def response_headers(trace, name):
    """The values of this header in the last response."""
    response = trace[trace.rindex("\nSIP/2.0 "):].split("\n\n")[0]
    return ", ".join(re.findall(rf"^{name}: *(.*)$", response, re.M | re.I))


class SippUe:
    def __init__(self, folder, transport, display_name="Anonymous"):
        imsi, imei, domain = (os.environ[f"SOSRIG_{name}"] for name in ("IMSI", "IMEI", "DOMAIN"))
        self.folder, self.transport = Path(folder), transport
        self.ports = (5060, 5060)
        self.has_sim = True
        self.keys = {
            "ue": host("SOSRIG_SOS_ADDR"), "pcscf": host("SOSRIG_SOS_PCSCF"), "domain": domain,
            "impi": f"{imsi}@{domain}", "instance": f"<urn:gsma:imei:{imei[:8]}-{imei[8:14]}-0>",
            "display_name": display_name, "us": OFFER["port-s"],
            "offer": "ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc;"
                     + ";".join(f"{name}={value}" for name, value in OFFER.items()),
        }

    def write(self, scenario):
        path = self.folder / f"{scenario}.xml"
        escaped = "".join(f"\\x{byte:02X}" for byte in MSD)
        path.write_text((HERE / path.name).read_text().replace("MSD-BYTES", escaped))
        return path

    def play(self, scenario, call_id, *more):
        trace = self.folder / f"{scenario}.trace"
        command = ["sipp", f"{self.keys['pcscf']}:{self.ports[1]}", "-p", self.ports[0],
                   "-i", os.environ["SOSRIG_SOS_ADDR"], "-t", self.transport[0] + "1",
                   "-sf", self.write(scenario), "-m", 1, "-r", 1000, "-cid_str", call_id,
                   "-nostdin", "-timeout", 120, "-max_socket", 64, "-trace_msg",
                   "-message_file", trace, *more]
        for name, value in self.keys.items():
            command += ["-key", name, value]
        subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL,
                       stdout=subprocess.DEVNULL, check=True)
        return trace.read_text(errors="replace")

    def derive_keys(self, challenge):
        rand = base64.b64decode(re.search(r'nonce="(.*?)"', challenge)[1])[:16]
        vector = subprocess.run(["osmo-auc-gen", "-3", "-a", "milenage", "-k", K.encode().hex(),
                                 "-O", OP.encode().hex(), "-r", rand.hex()],
                                check=True, capture_output=True, text=True).stdout
        res, ck, ik = (header(vector, name).strip() for name in ("RES", "CK", "IK"))
        if 0 in bytes.fromhex(res):
            (self.folder / "zero-in-res").touch()
        return ck, ik

    def install_sas(self, server, ck, ik):
        """TS 33.203 7.1: a packet carries the SPI that its receiver gave for that port."""
        ue, pcscf = os.environ["SOSRIG_SOS_ADDR"], os.environ["SOSRIG_SOS_PCSCF"]
        lines = []
        for direction, source, sender, destination, receiver in (
                ("out", ue, OFFER, pcscf, server), ("in", pcscf, server, ue, OFFER)):
            for here, there in ("cs", "sc"):
                ends, spi = f"src {source} dst {destination}", receiver[f"spi-{there}"]
                ports = f"sport {sender[f'port-{here}']} dport {receiver[f'port-{there}']}"
                lines += [f"xfrm state add {ends} proto esp spi {spi} reqid {spi} mode transport "
                          f"auth-trunc hmac(sha1) 0x{ik}00000000 96 enc cbc(aes) 0x{ck}",
                          f"xfrm policy add {ends} proto tcp {ports} dir {direction} "
                          f"tmpl {ends} proto esp reqid {spi} mode transport"]
        subprocess.run(["ip", "-batch", "-"], input="\n".join(lines), text=True, check=True)

    def register(self):
        trace = self.play("challenge", "register", "-auth_uri", self.keys["domain"],
                          "-au", self.keys["impi"])
        verify = response_headers(trace, "Security-Server")
        server = {name: int(re.search(rf"{name}=(\d+)", verify)[1]) for name in OFFER}
        self.install_sas(server, *self.derive_keys(header(trace, "WWW-Authenticate")))
        self.transport, self.ports = "tcp", (OFFER["port-c"], server["port-s"])
        self.keys.update(verify=verify, authorization=header(trace, "Authorization"))
        contact = response_headers(self.play("answer", "register"), "Contact")
        self.keys["gruu"] = re.search(r'pub-gruu="(.*?)"', contact)[1]

    def dial(self, ecall=None):
        if self.has_sim:
            self.register()
        trace = self.play("ecall" if ecall else "call" if self.has_sim else "anonymous-call", "call")
        ack = trace[trace.rindex("\nACK "):]
        self.keys.update(target=ack.split()[1], route=header(ack, "Route"),
                         caller=header(ack, "From"), callee=header(ack, "To"))

    def hang_up(self):
        self.play("bye" if self.has_sim else "anonymous-bye", "call")

    def set_state(self, state):
        self.has_sim = state == "no-ims"

    def set_location(self, latitude, longitude):
        self.keys["position"] = f"{latitude} {longitude}"


def main():
    ue = SippUe(*sys.argv[1:])
    with capturing(ue.folder / "ue.pcap"):
        serve({"set-state": ue.set_state, "set-location": ue.set_location,
               "dial-emergency": ue.dial, "dial-ecall": ue.dial, "hang-up": ue.hang_up})


if __name__ == "__main__":
    main()
