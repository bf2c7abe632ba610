#!/usr/bin/python3
"""Makes seeds for each fuzz target, from the tree and from runs of the reference UE."""

import hashlib
import itertools
import json
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from capture_seeds import capture_seeds

ROOT = Path(__file__).resolve().parents[2]
# In the order of shipped_case() in files.c.
CASES = ["19.1.1", "19.3.1", "19.4.1", "19.4.5", "19.5.6", "19.5.8"]
NULL_CIPHER = "format: 1\nbenches: {virtual: {algorithms: [hmac-sha-1-96/null]}}\n"
RUNS = [["--ip", "4"], ["--ip", "6", "--ue-command", f"{ROOT}/build/sosrig-ue --transport tcp"]]

Seeds = Iterator[tuple[str, bytes]]


def from_tree() -> Seeds:
    for path in (ROOT / "scenarios").rglob("*.yaml"):
        if path.stat().st_size < 8192:
            yield "scenario", path.read_bytes()
            case = {"name": path.name, "text": path.read_text()}
            yield "control", json.dumps({"protocol": 1, "op": "run", "cases": [case]}).encode()
    for page in (ROOT / "docs").glob("*.md"):
        for block in re.findall(r"```yaml\n(.*?)```", page.read_text(), re.S):
            yield "config" if "benches:" in block else "scenario", block.encode()


def from_case(case: dict) -> Seeds:
    stream = served = b""
    for message in case.get("messages", []):
        text = message["text"].replace("\n", "\r\n").encode()
        text = re.sub(rb"\\x([0-9a-f]{2})", lambda escape: bytes.fromhex(escape[1].decode()), text)
        head, _, body = text.partition(b"\r\n\r\n")
        head = re.sub(rb"Content-Length: \d+", b"Content-Length: %d" % len(body), head)
        way = ((message["from"] != "ue") | (message["bearer"] == "emergency") << 1
               | ("sa" in message) << 2 | (message["transport"] == "TCP") << 3)
        stream += b"#%c%s\r\n\r\n%s" % (way, head, body)
        if message["from"] == "ue":
            served += b"#%c%s\r\n\r\n%s" % (way | 16, head, body)
        if b"Security-Verify" in head:
            yield "secagree", head.partition(b"\r\n")[2]
        if b"vnd.3gpp.sms" in head and body:
            yield "sms", body
        yield from (("sdp", sdp) for sdp in re.findall(rb"v=0\r\n(?:\w=.*\r\n)+", body))
        yield from (("pidf", xml) for xml in re.findall(rb"<\?xml.*</presence>", body, re.S))
    yield "sip", stream
    yield "network", stream
    yield "network", served
    brief = {key: value[:3] if isinstance(value, list) else value for key, value in case.items()}
    yield "report", json.dumps({"format": 1, "cases": [brief]}).encode()


def reshaped(pcapng: bytes) -> Iterator[bytes]:
    """Without most of its media; and as a pcap, which names no bearers, plain and inside GTP-U."""
    blocks, packets, small = [], [], 0
    while pcapng:
        kind, size = struct.unpack_from("=II", pcapng)
        block, pcapng = pcapng[:size], pcapng[size:]
        if kind == 6:
            high, low, length = struct.unpack_from("=III", block, 12)
            small += length < 160
            if length < 160 and small > 60:
                continue
            packets.append((divmod(high << 32 | low, 10**6), block[28 + 16:28 + length]))
        blocks.append(block)
    yield b"".join(blocks)
    for wrap in (bytes, in_gtp):
        frames = ((time, wrap(packet)) for time, packet in packets)
        yield struct.pack("=IHHQII", 0xA1B2C3D4, 2, 4, 0, 65535, 101) + b"".join(
            struct.pack("=IIII", *time, len(frame), len(frame)) + frame for time, frame in frames)


def in_gtp(packet: bytes) -> bytes:
    size = len(packet)
    return (struct.pack("!BBHIBBH8B", 0x45, 0, size + 44, 0, 64, 17, 0,
                        203, 0, 113, 1, 203, 0, 113, 2)
            + struct.pack("!4H", 2152, 2152, size + 24, 0)
            + struct.pack("!BBHI8B", 0x34, 255, size + 8, 7, 0, 0, 0, 0x85, 1, 0x10, 5, 0) + packet)


def from_run(flags: list[str]) -> Seeds:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bench.yaml").write_text(NULL_CIPHER)
        subprocess.run([ROOT / "build/sosrig", "run", *CASES, "--jobs", "6", "--speed", "5",
                        "--config",
                        folder / "bench.yaml", "--out", folder, *flags],
                       stdout=subprocess.DEVNULL, check=True)
        for case in json.loads((folder / "report.json").read_text())["cases"]:
            yield from from_case(case)
            yield "keys", (folder / case["folder"] / "esp_sa").read_bytes()
            for capture in reshaped((folder / case["folder"] / "wire.pcapng").read_bytes()):
                for without_k in (0, 1):
                    yield "capture", capture + bytes([CASES.index(case["id"]), without_k])


def from_signalling() -> Seeds:
    """In the forms that signalling.c takes."""
    sys.path.insert(0, str(ROOT / "tests/e2e"))
    import nas
    import sctp

    for (system, kind), cipher, ornate in itertools.product(enumerate([nas.EpsUe, nas.NrUe]), [nas.NULL, nas.AES],
                                                            [False, True]):
        trace, pdus = sctp.Trace(), []

        class Noting(kind):
            def protect(self, uplink, *more):
                pdus.append(bytes([uplink]) + nas.lv(pdu := super().protect(uplink, *more), 2))
                return pdu

        link = sctp.Association(trace, kind.protocol, most=40 if ornate and cipher else 1400)
        ue = Noting(trace, link, cipher=cipher)
        ue.ornate = ornate
        nas.emergency_call(ue)
        yield "nas", bytes([system]) + b"".join(pdus)
        yield from (("nas", bytes([system]) + pdu) for pdu in pdus if not cipher)
        yield from (("ran", bytes([system]) + each.chunks[32:]) for each in trace.packets if not cipher)
        hosts = [[int(end[0].rpartition(".")[2]) % 16 for end in (each.source, each.destination)]
                 for each in trace.packets]
        yield "sctp", b"".join(bytes([source << 4 | destination]) + nas.lv(bytes(each)[20:], 2)
                               for each, (source, destination) in zip(trace.packets, hosts))


def main(corpus: Path) -> None:
    seeds = [*from_tree(), *capture_seeds(), *from_signalling(), *(seed for flags in RUNS for seed in from_run(flags))]
    for target, content in seeds:
        (corpus / target).mkdir(parents=True, exist_ok=True)
        (corpus / target / hashlib.sha1(content).hexdigest()).write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
