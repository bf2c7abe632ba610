"""SIP programs that we did not write, as the UE. Their captures must get the same verdict."""

import json
import shlex
import sys

import pytest

from captures import wrap_in_gtp
from rig import ROOT, rules_with
from vm import run_with_kernel_esp

WITHOUT_LOCATION = "format: 1\nbenches: {sipp: {options: [-geolocation, -mtsi]}}\n"


def peer(script, *arguments):
    return shlex.join(map(str, [sys.executable, ROOT / "tests/e2e/peers" / script, *arguments]))


def assert_capture_agrees(check, folder, live, *arguments):
    plain = folder / "ue.pcap"
    for capture in plain, wrap_in_gtp(plain, folder / "gtp.pcap"):
        outcome = check(capture, "--case", live["id"], *arguments)
        assert outcome.case["verdict"] == live["verdict"], outcome.output
        assert rules_with(outcome.case, "fail") == rules_with(live, "fail"), outcome.output


@pytest.mark.parametrize("transport, ip", [("udp", 4), ("tcp", 4), ("udp", 6), ("tcp", 6)])
def test_sipp_passes_an_unregistered_call(run, check, write, tmp_path, transport, ip):
    config = ("--config", write("bench.yaml", WITHOUT_LOCATION))
    outcome = run("19.4.1", *config, "--ip", ip,
                  "--ue-command", peer("sipp_ue.py", tmp_path, transport))
    outcome.assert_all_pass()
    assert {each["transport"] for each in outcome.case["messages"]} == {transport.upper()}
    assert_capture_agrees(check, tmp_path, outcome.case, *config)


def test_sipp_fails_if_it_gives_a_name(run, check, write, tmp_path):
    config = ("--config", write("bench.yaml", WITHOUT_LOCATION))
    outcome = run("19.4.1", *config,
                  "--ue-command", peer("sipp_ue.py", tmp_path, "udp", "Anonymously"))
    outcome.assert_fails_on("invite.from-anonymous")
    assert rules_with(outcome.case, "fail") == {"invite.from-anonymous"}
    assert_capture_agrees(check, tmp_path, outcome.case, *config)


def test_sipp_registers_and_calls_over_kernel_esp(check, write, tmp_path):
    config = write("bench.yaml", "format: 1\nbenches: {sipp: {timers: {wait: 5min, start: 5min},\n"
                                 "  driver: {kind: reference, timeout: 5min}}}\n")
    # SIPp cuts RES at a zero byte, which 3% of challenges give. Only then is the run repeated.
    done = run_with_kernel_esp(f"""
        for attempt in 1 2 3 4; do
            rm -rf zero-in-res out
            "$BUILD/sosrig" run 19.1.4 --ipsec kernel --config bench.yaml --out out \\
                --ue-command {shlex.quote(peer("sipp_ue.py", tmp_path, "udp"))} && break
            test -e zero-in-res
        done""", tmp_path)
    assert done.returncode == 0, done.stdout
    report = json.loads((tmp_path / "out/report.json").read_text())
    (case,) = report["cases"]
    assert (report["ipsec"], case["verdict"]) == ("kernel", "pass"), done.stdout
    assert {"auth.digest", "path.protected", "location.position"} <= rules_with(case, "pass")
    assert_capture_agrees(check, tmp_path, case, "--config", config)


def findings(case, result):
    return {check["rule"]: check for check in case["checks"] if check["result"] == result}


def test_baresip_is_told_why_it_cannot_register(run, tmp_path):
    outcome = run("19.1.1", "--ue-command", peer("baresip_ue.py", tmp_path))
    assert (outcome.case["verdict"], outcome.status) == ("inconclusive", 3), outcome.output
    found = findings(outcome.case, "warn") | findings(outcome.case, "fail")
    assert "no security agreement" in found["security.client"]["actual"]
    assert found["register.expiry"]["actual"] == "600"
    assert {"auth.present", "security.require", "register.supported-path"} <= found.keys()


def test_baresip_gets_every_fault_of_its_call_in_one_run(run, tmp_path):
    outcome = run("19.4.1", "--ue-command", peer("baresip_ue.py", tmp_path))
    outcome.assert_fails_on("invite.request-uri")
    failed = findings(outcome.case, "fail")
    assert failed["invite.request-uri"]["actual"].startswith("sip:112@")
    assert "PCMU/8000" in failed["sdp.codec"]["actual"]
    assert {"invite.from-anonymous", "access.present", "contact.instance"} <= failed.keys()
    assert {"message.syntax", "via.branch", "sdp.address"} <= rules_with(outcome.case, "pass")
