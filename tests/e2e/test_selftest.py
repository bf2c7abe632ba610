"""Every rule can fail, and does so on the fault that it should."""

import json
import re
import subprocess

from rig import BUILD, ROOT, sosrig


def listed(key):
    text = (ROOT / "scenarios/selftest/faults.yaml").read_text()
    return set(re.findall(rf"^  - {{.*\b{key}: ([^,}}]+)", text, re.M))


def test_every_fault_is_caught():
    done = sosrig("selftest", timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_rule_has_a_fault():
    rules = {entry["rule"] for entry in json.loads(sosrig("rules", "--json").stdout)}
    assert rules == listed("rule")


def test_every_case_has_a_fault():
    assert {case["id"] for case in json.loads(sosrig("list", "--json").stdout)} == listed("case")


def test_every_fault_of_the_ue_is_run():
    lines = subprocess.run([BUILD / "sosrig-ue", "--list-faults"], capture_output=True, text=True,
                           check=True).stdout.splitlines()
    assert sorted(line.split()[0] for line in lines) == sorted(listed("fault"))
    assert len(lines) >= 40
