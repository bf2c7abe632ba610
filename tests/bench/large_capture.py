"""Times `sosrig check` on what a core's N3 or S1-U interface carries: GTP-U, ESP and RTP of many UEs."""

import json
import os
import struct
import subprocess
import time
from statistics import median

from phones import START, Phone, merged, pcap, udp
from rig import SOSRIG
from wrappings import ethernet

PAYLOAD = b"\xf4\x40" + bytes(range(59))  # AMR-WB at 23.85 kbit/s
TICKS = 2680  # of 20 ms: 1 MB for each UE


def frame(phone, packet, uplink):
    ends = ("203.0.113.1", 2152), ("203.0.113.2", 2152)
    header = struct.pack("!BBHI", 0x30, 255, len(packet), 1 + 2 * phone.number + uplink)
    return ethernet(udp(*ends[::1 if uplink else -1], header + packet))


def write_capture(folder, count):
    """All register and call within three seconds, talk at once, and hang up."""
    phones = [Phone(number, 6) for number in range(count)]
    talk_from, talk_until = START + 4 * 10**6, START + 4 * 10**6 + TICKS * 20_000
    signalling, heads = [], []
    for phone in phones:
        messages = phone.session((talk_until - phone.now) / 10**6)
        signalling.append([(at, frame(phone, packet, message.from_ue))
                           for message, (at, packet) in zip(messages, phone.packets(messages))])
        for uplink in (True, False):
            rtp = struct.pack("!8xI", 1 + 2 * phone.number + uplink) + PAYLOAD
            whole = frame(phone, udp(*phone.media_ends[::1 if uplink else -1], rtp), uplink)
            heads.append((struct.pack("<II", len(whole), len(whole)) + whole[:-len(rtp)], rtp[8:]))
    signalling = merged(*signalling)
    with open(folder / "large.pcap", "wb") as file:
        file.write(pcap((packet for packet in signalling if packet[0] < talk_from), 1))
        for tick in range(TICKS):
            stamp = struct.pack("<II", *divmod(talk_from + tick * 20_000, 10**6))
            rtp = struct.pack("!BBHI", 0x80, 97, tick, 320 * tick)
            file.write(b"".join(stamp + head + rtp + rest for head, rest in heads))
        file.write(pcap((packet for packet in signalling if packet[0] >= talk_from), 1)[24:])
    (folder / "esp_sa").write_text("".join(phone.esp_sa() for phone in phones))
    return folder / "large.pcap"


def measured(*command, output=os.devnull, **options):
    """Seconds of CPU and of real time, and peak megabytes, of a command that must succeed."""
    start = time.monotonic()
    with open(output, "wb") as sink:
        done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *map(str, command)], stdout=sink,
                              stderr=subprocess.PIPE, check=True, **options)
    user, system, kilobytes = map(float, done.stderr.split()[-3:])
    return user + system, time.monotonic() - start, kilobytes * 1024 / 1e6


def thrice(*command):
    return [median(values) for values in zip(*(measured(*command) for _ in range(3)))]


def captures(folder):
    costs = []
    for count in (100, 1000):
        path = write_capture(folder, count)
        cpu, real, megabytes = thrice(SOSRIG, "check", path, "--out", folder / "check")
        report = json.loads((folder / "check/report.json").read_text())
        assert [case["verdict"] for case in report["cases"]] == ["pass"] * count
        costs.append(cpu)
        yield (f"{count} UEs, {path.stat().st_size / 1e6:.0f} MB, {report['coverage']['packets']} packets: "
               f"check {cpu:.2f} s of CPU, {real:.2f} s real, {megabytes:.0f} MB (target 200)")
    yield f"Ten times the capture takes {costs[1] / costs[0]:.1f} times the CPU"
    reading = thrice("cat", path)[0]
    yield f"cat takes {reading:.2f} s of CPU; check {cpu / reading:.0f} times that"
    theirs, real, megabytes = measured(
        "tshark", "-n", "-r", path, "-o", "esp.enable_encryption_decode:TRUE", "-Y", "sip", output=folder / "listed",
        env={**os.environ, "WIRESHARK_CONFIG_DIR": str(folder)})
    assert len((folder / "listed").read_bytes().splitlines()) == report["coverage"]["judged_messages"]
    yield (f"tshark lists the same {report['coverage']['judged_messages']} messages in {theirs:.0f} s of CPU, "
           f"{real:.0f} s real, {megabytes:.0f} MB: {theirs / cpu:.0f} times the CPU (target 30)")
