"""What a run records, as Wireshark reads it and as `sosrig check` judges it."""

import struct
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from captures import in_ethernet, ip_packets, tshark, wrap_in_gtp, write_frames
from rig import ROOT, SOSRIG, outcome_of, reference_ue, rules_with, sosrig

SUITES = [(alg, ealg) for alg in ("hmac-md5-96", "hmac-sha-1-96")
          for ealg in ("null", "aes-cbc", "des-ede3-cbc")]
SUITES += [("null", "aes-gcm"), ("aes-gmac", "null"), ("null", "aes-gcm-us"),
           ("aes-gmac-us", "null"), ("hmac-sha2-256-128", "aes-cbc")]
FIELDS = ["frame.interface_name", "esp.spi", "esp.icv_good", "sip.CSeq.method", "_ws.malformed",
          "frame.comment"]
OTHER_K = "format: 1\nbenches: {other: {subscriber: {k: %s, opc: %s}}}\n" % ("ab" * 16, "cd" * 16)


@pytest.fixture(scope="module")
def passed(tmp_path_factory):
    """The folder of a run of 19.1.1."""
    outcome = outcome_of("run", tmp_path_factory.mktemp("passed"), "19.1.1", "--speed", 5)
    outcome.assert_all_pass()
    return outcome.folder / "19.1.1"


def summaries(case):
    return [message["summary"] for message in case["messages"] if not message.get("repeat")]


@pytest.mark.parametrize("alg, ealg", SUITES)
def test_wireshark_opens_each_suite(write, tmp_path, alg, ealg):
    config = write("bench.yaml", f"format: 1\nbenches: {{a: {{algorithms: [{alg}/{ealg}]}}}}\n")
    ip = 6 if alg == "hmac-md5-96" else 4
    ue = reference_ue("--suite", f"{alg}/{ealg}", "--suite", "hmac-sha-1-96/aes-cbc")
    # The UE exits when its input ends, so that stays open until its de-REGISTER is answered.
    answered = (f"tr -d '\\0' <{tmp_path}/run/19.1.1/clear.pcapng"
                r" | grep -qaziP '(?s)expires(: |=)0\b.*SIP/2.0 200'")
    outcome = outcome_of("run", tmp_path / "run", "19.1.1", "--config", config, "--speed", 5, "--ip", ip,
                         "--ue-command", f"(cat; until {answered}; do sleep 0.02; done) | {ue}")
    outcome.assert_all_pass()
    assert {(sa["integrity"], sa["cipher"]) for sa in outcome.case["sas"]} == {(alg, ealg)}
    folder, messages = outcome.folder / "19.1.1", outcome.case["messages"]
    # A UE that has gone away quotes the last packets back.
    unquoted = ["-Y", "!icmp && !(icmpv6.type < 128)"]
    wire = tshark(folder / "wire.pcapng", FIELDS, *unquoted, esp_sa=folder / "esp_sa")
    clear = tshark(folder / "clear.pcapng", FIELDS, *unquoted)
    assert not [row for row in wire + clear if row["_ws.malformed"]]
    assert not [row for row in clear if row["esp.spi"]]
    assert {row["frame.interface_name"] for row in wire} == {"normal", "emergency"}
    # Wireshark has no AES-GMAC.
    for rows in [clear] if "gmac" in alg else [clear, wire]:
        seen = Counter(row["frame.interface_name"] for row in rows
                       for method in row["sip.CSeq.method"].split(",") if method)
        assert seen >= Counter(message["bearer"] for message in messages)
    if "gmac" not in alg:
        assert {row["esp.icv_good"] for row in wire if row["esp.spi"]} == {"1"}


def test_a_finding_is_a_comment_on_its_packet(run):
    outcome = run("19.1.1", "--speed", 5, "--ue-command", reference_ue("--fault", "wrong-position"))
    outcome.assert_fails_on("location.position")
    folder = outcome.folder / "19.1.1"
    for name in ("wire.pcapng", "clear.pcapng"):
        (row,) = [row for row in tshark(folder / name, FIELDS, esp_sa=folder / "esp_sa")
                  if "location.position" in row["frame.comment"]]
        assert (row["sip.CSeq.method"], row["frame.interface_name"]) == ("INVITE", "emergency")


def test_no_capture_holds_a_key(passed):
    keys = [bytes.fromhex(field[2:])[:16] for field in (passed / "esp_sa").read_text().split('"')
            if field.startswith("0x") and len(field) > 32]
    assert keys
    for name in ("wire.pcapng", "clear.pcapng"):
        content = (passed / name).read_bytes()
        for key in [b"sosrig-test-key0", *keys]:
            assert key not in content and key.hex().encode() not in content.lower()


def test_check_gives_the_live_verdict_of_every_case_and_fault(selftest, tmp_path):
    trials = list(selftest.cases())
    faults = yaml.safe_load((ROOT / "scenarios/selftest/faults.yaml").read_text())["faults"]
    assert len(trials) == len(faults) + len(list((ROOT / "scenarios").glob("*.yaml")))

    def difference(trial):
        live, folder = trial
        again = outcome_of("check", tmp_path / folder.name, folder / "wire.pcapng", "--case",
                           live["id"]).case
        both = [(case["verdict"], rules_with(case, "fail")) for case in (live, again)]
        return both[0] != both[1] and f"{folder.name}: live {both[0]}, capture {both[1]}"

    with ThreadPoolExecutor(2) as pool:
        differences = [line for line in pool.map(difference, trials) if line]
    assert not differences, "\n".join(differences)


def editcap(source, target, *options):
    subprocess.run(["editcap", *options, source, target], check=True)
    return target


def in_vlan(source, target):
    return write_frames(target, (
        (time, in_ethernet(packet, vlan=7)) for time, packet in ip_packets(source)))


def twice(source, target):
    once = editcap(source, target.with_suffix(".once"), "-F", "pcap")
    later = editcap(once, target.with_suffix(".later"), "-t", "0.00002")
    subprocess.run(["mergecap", "-w", target, once, later], check=True)
    return target


RESHAPINGS = {
    "pcap": lambda source, target: editcap(source, target, "-F", "pcap"),
    "nanoseconds": lambda source, target: editcap(source, target, "-F", "nsecpcap"),
    "vlan": in_vlan,
    "gtp": lambda source, target: wrap_in_gtp(source, target, mtu=576),
    "twice": twice,
}


def test_a_capture_in_any_shape_passes_without_claiming_the_bearers(check, passed, tmp_path):
    own = check(passed / "wire.pcapng", "--case", "19.1.1").case
    assert "path.bearer" not in rules_with(own, "not-observed")
    for name, reshape in RESHAPINGS.items():
        outcome = check(reshape(passed / "wire.pcapng", tmp_path / name), "--case", "19.1.1")
        outcome.assert_all_pass()
        assert summaries(outcome.case) == summaries(own), name
        assert "path.bearer" in rules_with(outcome.case, "not-observed"), name


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_capture_of_all_the_ues_interfaces_passes(run, check, tmp_path, transport):
    """It has user-space ESP both before and after encryption."""
    capture, log = tmp_path / "any.pcapng", tmp_path / "dumpcap.log"
    ue = reference_ue("--transport", transport)
    run("19.1.1", "--ipsec", "user", "--ue-command",
        f"dumpcap -q -i any -w {capture} 2>{log} & "
        f"until grep -qs ^File: {log}; do sleep 0.1; done; "
        f"{ue}; bash -c 'echo last-packet >/dev/udp/127.0.0.1/9'; "
        f"until grep -qa last-packet {capture}; do sleep 0.02; done; kill $!; wait").assert_all_pass()
    assert tshark(capture, ["sip.Method"], "-Y", "sip.Method == INVITE")
    check(capture, "--case", "19.1.1").assert_all_pass()


def test_the_decrypted_capture_of_a_run_passes_without_claiming_its_protection(check, passed):
    outcome = check(passed / "clear.pcapng", "--case", "19.1.1")
    outcome.assert_all_pass()
    assert summaries(outcome.case) == summaries(check(passed / "wire.pcapng", "--case", "19.1.1").case)
    assert "path.protected" in rules_with(outcome.case, "not-observed") - rules_with(outcome.case, "pass")


def test_without_a_key_the_case_is_inconclusive_and_esp_sa_supplies_one(check, passed, write):
    arguments = [passed / "wire.pcapng", "--case", "19.1.1", "--config", write("k.yaml", OTHER_K)]
    assert check(*arguments).case["verdict"] == "inconclusive"
    check(*arguments, "--esp-sa", passed / "esp_sa").assert_all_pass()


def test_two_ues_in_one_file_get_a_verdict_each(run, check, passed, write, tmp_path):
    config = write("b.yaml", "format: 1\nbenches: {b: {subscriber: {imsi: '001010000000002'}}}\n")
    other = run("19.1.1", "--speed", 5, "--ip", 6, "--config", config, "--ue-command",
                reference_ue("--fault", "no-location"))
    packets = [*ip_packets(passed / "wire.pcapng"),
               *ip_packets(other.folder / "19.1.1/wire.pcapng")]
    both = write_frames(tmp_path / "both.pcap", (
        (time, in_ethernet(packet)) for time, packet in packets))
    outcome = check(both, "--case", "19.1.1")
    assert [case["verdict"] for case in outcome.report["cases"]] == ["pass", "fail"], outcome.output


def test_a_file_cut_short_gives_what_it_has_and_never_passes_or_fails(check, passed, tmp_path):
    content = (passed / "wire.pcapng").read_bytes()
    cut = content.rindex(b"SIP/2.0 401") + 1001
    (tmp_path / "cut").write_bytes(content[:cut])
    outcome = check(tmp_path / "cut", "--case", "19.1.1")
    assert f"cut short at byte {cut}" in outcome.output
    assert outcome.case["verdict"] == "inconclusive" and len(outcome.case["messages"]) >= 8


@pytest.mark.parametrize("case, ue, whole, with_gaps", [
    ("19.1.4", [], "pass", "pass"),
    ("19.4.1", [], "pass", "inconclusive"),
    ("19.1.4", ["--fault", "no-ack"], "fail", "inconclusive"),
    ("19.1.4", ["--fault", "no-sos"], "fail", "fail"),
])
def test_dropped_packets_leave_open_what_never_came(run, check, case, ue, whole, with_gaps):
    live = run(case, "--speed", 10, "--ue-command", reference_ue(*ue))
    capture = live.folder / case / "wire.pcapng"
    assert check(capture, "--case", case).case["verdict"] == whole
    three_dropped_by_the_interface = struct.pack("=5I2HQ2I", 5, 40, 0, 0, 0, 5, 8, 3, 0, 40)
    capture.write_bytes(capture.read_bytes() + three_dropped_by_the_interface)
    judged = check(capture, "--case", case).case
    assert (judged["verdict"], judged["dropped_packets"]) == (with_gaps, 3)
    with capture.open("rb") as piped:
        refused = sosrig("check", "-", "--out", live.folder, stdin=piped)
    assert refused.returncode == 2 and "save it as a file" in refused.stderr


def test_memory_does_not_grow_with_media(passed, tmp_path):
    start = editcap(passed / "wire.pcapng", tmp_path / "start", "-F", "pcap").read_bytes()
    time, packet = max((time, packet) for time, packet in ip_packets(passed / "wire.pcapng")
                       if packet[9] == 17 and packet[28] == 0x80)
    frame = bytes(14) + b"\x08\x00" + packet
    record = struct.pack("=IIII", int(time) + 1, 0, len(frame), len(frame)) + frame

    def peak_kilobytes(megabytes):
        (tmp_path / "long").write_bytes(start + record * (megabytes * 10**6 // len(record)))
        done = subprocess.run(["/usr/bin/time", "-f", "%M", SOSRIG, "check", tmp_path / "long",
                               "--out", tmp_path / "out"],
                              capture_output=True, text=True, check=True)
        return int(done.stderr.split()[-1])

    assert peak_kilobytes(40) < peak_kilobytes(1) + 2000
