"""19.1.1 over every algorithm pair, IP version and transport, and the kernel back end."""

import itertools
import json
import shlex

import pytest

from rig import BUILD, ROOT
from vm import run_with_kernel_esp

SUITES = [f"{alg}/{ealg}" for alg in ["hmac-md5-96", "hmac-sha-1-96"]
          for ealg in ["null", "aes-cbc", "des-ede3-cbc"]] + ["aes-gmac/null", "null/aes-gcm"]
SUITES += ["hmac-sha2-256-128/null", "hmac-sha2-256-128/aes-cbc", "aes-gmac-us/null",
           "null/aes-gcm-us"]
PATHS = list(itertools.product(["4", "6"], ["udp", "tcp"]))
# Under emulation a sanitised program takes seconds to start, so long lists use the plain build.
PLAIN_BUILD = ROOT / "build"


class Trial:
    """One run of 19.1.1 in which the rig accepts only `suite`."""

    def __init__(self, folder, build, suite, path, rig, ue):
        self.suite, (self.ip, self.transport), self.rig = suite, path, rig
        name = "-".join([suite.replace("/", "-"), *path, rig, ue])
        self.out = folder / name
        config = folder / f"{name}.yaml"
        config.write_text(f"format: 1\nbenches:\n  only: {{algorithms: [{suite}]}}\n")
        # A UE must offer SHA-1, whatever is chosen.
        offers = {suite, "hmac-sha-1-96/null", "hmac-sha-1-96/aes-cbc"}
        ue_command = [str(build / "sosrig-ue"), "--ipsec", ue, "--transport", self.transport,
                      *(word for offer in sorted(offers) for word in ["--suite", offer])]
        self.arguments = ["19.1.1", "--config", str(config), "--ipsec", rig, "--ip", self.ip,
                          "--ue-command", shlex.join(ue_command)]
        self.command = shlex.join([str(build / "sosrig"), "run", *self.arguments,
                                   "--out", str(self.out)])

    def check(self, report):
        (case,) = report["cases"]
        assert (case["verdict"], report["ipsec"]) == ("pass", self.rig), self.command
        assert [f"{sa['integrity']}/{sa['cipher']}" for sa in case["sas"]] == [self.suite] * 2
        requests = [message for message in case["messages"] if message["from"] == "ue"
                    and "sa" in message and message["text"].startswith(("REGISTER", "INVITE"))]
        assert len(requests) >= 3
        assert {message["transport"].lower() for message in requests} == {self.transport}
        assert {message["source"].startswith("[") for message in requests} == {self.ip == "6"}


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


@pytest.mark.parametrize("suite", SUITES)
def test_user_space_back_end(run, tmp_path, suite):
    for path in PATHS:
        trial = Trial(tmp_path, BUILD, suite, path, "user", "user")
        outcome = run(*trial.arguments)
        outcome.assert_all_pass()
        trial.check(outcome.report)


def test_kernel_back_end_alone_and_against_the_user_space_one(tmp_path):
    """Any three of the four paths hold both IP versions and both transports."""
    pairings = [("kernel", "kernel"), ("kernel", "user"), ("user", "kernel")]
    trials = [Trial(tmp_path, PLAIN_BUILD, suite, PATHS[(i + turn) % len(PATHS)], *sides)
              for i, suite in enumerate(SUITES) for turn, sides in enumerate(pairings)]
    done = run_with_kernel_esp("\n".join(trial.command for trial in trials), tmp_path)
    assert done.returncode == 0, done.stdout[-6000:]
    for trial in trials:
        trial.check(report_in(trial.out))


def test_every_case_passes_on_the_kernel_back_end(tmp_path):
    """In real time, as the kernel counts the SAs' lifetimes: two minutes, nearly all idle.

    Few cases run at once, so that emulation keeps up with their timers.
    """
    (tmp_path / "slow.yaml").write_text(
        "format: 1\nbenches:\n  only: {timers: {tolerance: 3s, short-expiry: 12s}}\n")
    done = run_with_kernel_esp("""
        "$BUILD/sosrig" run 19.1.1 --ipsec kernel --out sanitised
        "$ROOT/build/sosrig" run --all --jobs 6 --ipsec kernel --config slow.yaml --out all
        for ending in pass interrupt kill; do
            "$ROOT/tests/e2e/leftovers.sh" "$ROOT/build" kernel $ending
        done
        """, tmp_path)
    assert done.returncode == 0, done.stdout[-6000:]
    assert report_in(tmp_path / "sanitised")["ipsec"] == "kernel"
    report = report_in(tmp_path / "all")
    assert report["ipsec"] == "kernel" and len(report["cases"]) >= 16
    assert {case["verdict"] for case in report["cases"]} == {"pass"}, done.stdout


def test_unit_tests_that_need_esp_or_vlans(tmp_path):
    done = run_with_kernel_esp("""SOSRIG_TEST_KERNEL=1 "$BUILD/unit-tests" --timeout 300 \
        --filter '@(ipsec/*|attachment/vlan)' --json=results.json""", tmp_path)
    assert done.returncode == 0, done.stdout
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["passed"] >= 11 and results["failed"] == results["errored"] == 0


@pytest.mark.parametrize("granted, uses_new", [("60s", True), ("300s", False)])
def test_new_requests_leave_old_sas_that_are_about_to_expire(run, write, granted, uses_new):
    scenario = write("late-bye.yaml", f"""format: 1
id: late-bye
title: The PSAP hangs up after a re-authentication
state: no-ims
steps:
  - {{do: dial}}
  - {{do: C.20, expires: {granted}}}
  - {{do: C.22}}
  - {{do: reregistration}}
  - {{send: BYE, after: 5s}}
  - {{expect: 200}}
""")
    config = write("slack.yaml", "format: 1\nbenches: {only: {timers: {tolerance: 10s}}}\n")
    outcome = run(scenario, "--config", config, "--speed", 30)
    outcome.assert_all_pass()
    sas = {method: [each.get("sa") for each in outcome.case["messages"]
                    if each["text"].startswith(method)] for method in ("REGISTER", "BYE")}
    assert (sas["BYE"][0] == sas["REGISTER"][-1]) == uses_new and sas["BYE"][0]
