"""Every rule can fail, does so on the fault that it should, and says why."""

import json
import re
import subprocess

import pytest

from rig import BUILD, ROOT, all_checks, sosrig
from test_signalling import TRIPPED_BY_SIGNALLING


def names(command, key):
    return {entry[key] for entry in json.loads(sosrig(command, "--json").stdout)}


def faulty(selftest):
    return [case for case, _ in selftest.cases() if case.get("fault")]


def objections(case):
    return [check for check in all_checks(case) if check["result"] in ("fail", "warn")]


def test_every_fault_is_caught(selftest):
    assert selftest.status == 0, selftest.output
    assert sum(case["verdict"] == "fail" for case in faulty(selftest)) >= 40


def test_every_rule_is_tripped_by_the_fault_that_is_meant_for_it(selftest):
    tripped = {check["rule"] for case in faulty(selftest) for check in objections(case)
               if check["rule"] == case["selftest"]["rule"] and "custom." not in check["rule"]}
    # The reference UE has no radio. test_signalling.py trips these rules with written S1AP and NGAP.
    assert tripped | TRIPPED_BY_SIGNALLING == names("rules", "rule")


def test_every_case_can_fail(selftest):
    failed = {case["id"] for case in faulty(selftest) if case["verdict"] == "fail"}
    assert failed == names("list", "id")


def test_the_conforming_ue_draws_not_even_a_warning(selftest):
    conforming = [case for case, _ in selftest.cases() if not case.get("fault")]
    assert {case["id"] for case in conforming} == names("list", "id")
    assert [check for case in conforming for check in objections(case)] == []


def test_every_fault_of_the_ue_is_listed():
    lines = subprocess.run([BUILD / "sosrig-ue", "--list-faults"], capture_output=True, text=True,
                           check=True).stdout.splitlines()
    listed = re.findall(r"{fault: ([^,]+)", (ROOT / "scenarios/selftest/faults.yaml").read_text())
    assert sorted(line.split()[0] for line in lines) == sorted(set(listed))


@pytest.mark.parametrize("fault, rule, words", [
    ("no-common-algorithm", "ipsec.common-algorithm", "hmac-whirlpool-96"),
    ("unknown-spi", "ipsec.spi", "unknown SPI"),
    ("swapped-spis", "ipsec.spi", "SPIs swapped"),
    ("wrong-key", "ipsec.integrity", "check the UE's IK"),
    ("swapped-keys", "ipsec.integrity", "would have matched with CK and IK swapped"),
    ("wrong-algorithm", "ipsec.integrity", "would have matched with alg=hmac-md5-96"),
    ("wrong-port", "ipsec.port", "wrong port"),
    ("clear-text", "ipsec.clear-text", "clear text"),
    ("esp-in-udp", "ipsec.translation", "address translation"),
    ("mac-failure", "aka.mac-failure", "MAC failure"),
    ("silence", "ipsec.silence", "no ESP packet"),
])
def test_a_missing_protected_register_gets_one_diagnosis(selftest, fault, rule, words):
    (case,) = [case for case in faulty(selftest) if case["fault"] == fault]
    diagnoses = [check for check in objections(case)
                 if check["rule"].startswith(("ipsec.", "aka."))]
    assert {check["rule"] for check in diagnoses} == {rule}
    assert words in diagnoses[0]["actual"]
