"""What a UE can make the rig hold is bounded, as docs/lab.md states."""

import json
import subprocess
import sys

from rig import ROOT

CASE = """format: 1
id: greedy
title: A UE that goes past every limit
steps:
  - {expect: INVITE, like: anonymous, within: 200s}
"""


def test_a_greedy_ue_is_refused_within_a_memory_cap(tmp_path, write):
    # ASan cannot start under a cap, so this takes the plain build.
    done = subprocess.run(
        ["prlimit", f"--as={192 << 20}", ROOT / "build/sosrig", "run", write("greedy.yaml", CASE),
         "--out", tmp_path / "out",
         "--ue-command", f"{sys.executable} {ROOT}/tests/e2e/greedy_ue.py"],
        capture_output=True, text=True, timeout=240, check=False)
    assert done.returncode == 1, done.stdout[-3000:] + done.stderr
    (case,) = json.loads((tmp_path / "out/report.json").read_text())["cases"]
    told = "\n".join(event["text"] for event in case["events"])
    for refusal in "over the size limit", "beyond the limit of 64", "transactions":
        assert refusal in told
    assert "{'401': 1000, '503': 10}" in (tmp_path / "out/greedy/ue.log").read_text()
    (pidf,) = [check for check in case["checks"] if check["rule"] == "location.pidf"]
    assert pidf["result"] == "fail" and "depth" in pidf["actual"]
