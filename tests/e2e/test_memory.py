"""Out of memory ends the process: never a pass, and nothing left. ASan has its own allocator, so
these take the plain build."""

import json
import os
import random
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from live import wait_until
from rig import BUILD, ROOT

PLAIN = ROOT / "build/sosrig"
# SOSRIG_TEST_ALLOCATIONS=100000 tries each one.
TRIES = int(os.environ.get("SOSRIG_TEST_ALLOCATIONS", 48))


def processes_with(mark):
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [path] * (mark.encode() in path.read_bytes())
        except OSError:
            pass
    return found


def test_a_run_in_which_any_allocation_fails(tmp_path):
    library = tmp_path / "failing.so"
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library,
                    ROOT / "tests/e2e/failing_malloc.c"], check=True)

    def run(number):
        out = tmp_path / str(number)
        done = subprocess.run(
            [PLAIN, "run", "19.1.1", "--speed", "20", "--out", out], capture_output=True, text=True,
            timeout=120, env={**os.environ, "LD_PRELOAD": library, "FAIL_AT": str(number)})
        if "an allocation fails" not in done.stderr:
            return done
        assert done.returncode == 3 and "out of memory" in done.stderr, (number, done.stderr)
        if (out / "report.json").exists():
            assert json.loads((out / "report.json").read_text())["cases"][0]["checks"]
        return None

    whole = run(0)
    assert whole.returncode == 0, whole.stdout
    count = int(re.search(r"allocations: (\d+)", whole.stderr)[1])
    numbers = random.Random(1).sample(range(1, count), min(TRIES, count - 1))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, numbers)).count(None) >= len(numbers) * 0.8
    wait_until(lambda: not processes_with(f"SOSRIG_STATE={tmp_path}"), "every UE had gone")


def test_a_report_too_large_for_the_memory_says_so(tmp_path):
    (tmp_path / "report.json").write_text('{"format": 1, "cases": [' + "{}," * 2_000_000 + "{}]}")
    done = subprocess.run(["prlimit", f"--as={160 << 20}", PLAIN, "report", tmp_path],
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == 3 and re.search(f"out of memory.*{tmp_path}/report.json", done.stderr)


def test_the_unit_run_names_a_test_that_leaks_and_fails():
    done = subprocess.run([BUILD / "unit-tests", "--filter", "leaks/*"], capture_output=True,
                          text=True, timeout=120, env={**os.environ, "SOSRIG_LEAK_ON_PURPOSE": "1"})
    assert done.returncode == 1 and "[FAIL] leaks/on_request: SUMMARY" in done.stderr, done.stderr
