"""Runs the sanitised programs and reads what they report."""

import json
import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SOSRIG_TEST_BUILD", ROOT / "build/asan"))
SOSRIG = BUILD / "sosrig"


def reference_ue(*flags):
    """A --ue-command that starts the reference UE with these flags."""
    return shlex.join([str(BUILD / "sosrig-ue"), *map(str, flags)])


def assert_sanitizers_quiet(output):
    assert "Sanitizer" not in output and "runtime error:" not in output, output


def sosrig(*arguments, timeout=240, **options):
    done = subprocess.run([SOSRIG, *map(str, arguments)], capture_output=True, text=True,
                          timeout=timeout, check=False, **options)
    assert_sanitizers_quiet(done.stderr)
    return done


def all_checks(case):
    """With the consequences and repeats that stand under a finding."""
    return [row for check in case["checks"]
            for row in (check, *check.get("consequences", ()), *check.get("repeats", ()))]


def rules_with(case, result):
    return {check["rule"] for check in all_checks(case) if check["result"] == result}


@dataclass
class Outcome:
    status: int
    output: str
    folder: Path
    report: dict

    @property
    def case(self):
        (only,) = self.report["cases"]
        return only

    def assert_all_pass(self, count=1):
        assert [case["verdict"] for case in self.report["cases"]] == ["pass"] * count, self.output
        assert self.status == 0, self.output

    def assert_fails_on(self, rule):
        assert (self.case["verdict"], self.status) == ("fail", 1), self.output
        assert rule in rules_with(self.case, "fail"), self.output


def outcome_of(command, folder, *arguments, **options):
    """Runs `sosrig run` or `sosrig check` with --out FOLDER."""
    done = sosrig(command, *arguments, "--out", folder, **options)
    report = Path(folder) / "report.json"
    assert report.exists(), done.stdout + done.stderr
    for log in Path(folder).glob("*/*.log"):
        assert_sanitizers_quiet(log.read_text(errors="replace"))
    return Outcome(done.returncode, done.stdout + done.stderr, Path(folder),
                   json.loads(report.read_text()))
