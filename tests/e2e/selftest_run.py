"""One `sosrig selftest`, shared by all tests and workers of a pytest session."""

import fcntl
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from rig import sosrig


@dataclass
class Selftest:
    status: int
    output: str
    folder: Path

    def cases(self):
        """Each case that ran, with the folder of its captures."""
        for report in sorted(self.folder.rglob("report.json")):
            for case in json.loads(report.read_text())["cases"]:
                yield case, report.parent / case.get("folder", case["id"])


@pytest.fixture(scope="session")
def selftest(tmp_path_factory):
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    folder, result = shared / "selftest", shared / "selftest.json"
    with open(shared / "selftest.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not result.exists():
            done = sosrig("selftest", "--out", folder, timeout=900)
            result.write_text(json.dumps([done.returncode, done.stdout + done.stderr]))
    return Selftest(*json.loads(result.read_text()), folder)
