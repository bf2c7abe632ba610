"""The self-test's traffic as another tool would have captured it: without the rig's notes."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

import pcap
from rig import ROOT, outcome_of, rules_with

ABILITIES = ("+incoming-call, +two-calls, +giba, +cs-call, +alternative-service, +new-address, "
             "+emerg-reg, +emerg-request, +rtt, +location-discovery, +ecall")
OWN_SETTINGS = {entry["fault"] for entry in
                yaml.safe_load((ROOT / "scenarios/selftest/faults.yaml").read_text())["faults"]
                if {"options", "release"} & set(entry)}
# Without the bench, only the form of an IMEI can be judged.
OWN_SETTINGS.add("register-instance-imei")


def as_foreign(case, folder, target):
    """A plain pcap file, slowed down to real time, that goes on a little after the case."""
    subprocess.run(["mergecap", "-F", "pcap", "-w", target, folder / "wire.pcapng"], check=True)
    packets = [(seconds * 10**6 + micro, packet)
               for (seconds, micro), packet in pcap.read_packets(target)]
    start = packets[0][0] if packets else 0
    timed = [(start + (at - start) * case["speed"], packet) for at, packet in packets]
    timed.append((start + int((case["duration"] + 1) * 10**6),
                  pcap.udp_packet(("203.0.113.1", 9), ("203.0.113.2", 9), b"the end")))
    return pcap.write_packets(target, ((divmod(at, 10**6), packet) for at, packet in timed))


@pytest.fixture
def judged_again(selftest, tmp_path, write):
    """Pairs of the live case and the capture's, for the trials that `wanted` picks."""
    config = write("bench.yaml", "format: 1\nbenches:\n  one:\n    timers: {tolerance: 1800ms}\n"
                                 f"    options: [{ABILITIES}]\n")

    def judge(trial):
        live, folder = trial
        capture = as_foreign(live, folder, tmp_path / f"{folder.name}.pcap")
        return live, outcome_of("check", tmp_path / folder.name, capture, "--case", live["id"],
                                "--config", config).report["cases"]

    def judge_all(wanted):
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(judge, (trial for trial in selftest.cases() if wanted(trial[0]))))

    return judge_all


def test_the_conforming_ue_passes_every_case(judged_again):
    pairs = judged_again(lambda live: "fault" not in live)
    assert len(pairs) == len(list((ROOT / "scenarios").glob("*.yaml")))
    # Packets alone do not show a call in the CS domain. One case asks for that only as a warning.
    assert [(live["id"], case.get("reason")) for live, cases in pairs for case in cases
            if case["verdict"] != ("inconclusive" if "cs.call" in rules_with(case, "not-observed")
                                   and live["id"] != "ecall-486-ack" else "pass")] == []


def test_a_fault_passes_only_where_its_rule_is_reported_as_not_observed(judged_again):
    pairs = judged_again(lambda live: live["verdict"] == "fail"
                         and live.get("fault") not in OWN_SETTINGS)
    assert len(pairs) > 100
    assert [(live["fault"], rules_with(live, "fail")) for live, cases in pairs for case in cases
            if case["verdict"] == "pass"
            and not rules_with(live, "fail") <= rules_with(case, "not-observed")] == []
