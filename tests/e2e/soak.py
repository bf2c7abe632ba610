"""Sends many runs through one daemon, and checks that it stays flat and always gives one verdict.

Usage: soak.py [RUNS]
"""

import collections
import contextlib
import json
import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from live import Daemon, descendants
from rig import ROOT

BENCHES, STAGES, KEPT, SPEED = 8, 10, 50, 20
WARM_UP = 2 * KEPT
# Whole pages of the heap come and go; a leak of 600 bytes a run would pass this in 2,000 runs.
GROWTH_ALLOWED_KB = 1024


def measure(pid):
    """While the daemon is idle. Only a descriptor or a process can keep a namespace alive."""
    held = []
    for path in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            held.append(os.readlink(path))
    memory = re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return {"memory_kb": int(memory[1]), "descriptors": len(held),
            "namespaces": sum(name.startswith("net:") for name in held),
            "children": len(descendants(pid))}


def soak(daemon, runs):
    def one_run(number):
        return daemon.ask("run", cases=["19.1.1"], bench=f"b{number % BENCHES}", speed=SPEED)[-1]

    verdicts, samples = collections.Counter(), []
    with ThreadPoolExecutor(BENCHES) as pool:
        # The heap grows until as many runs are kept as will ever be.
        verdicts.update(last.get("verdict") for last in pool.map(one_run, range(WARM_UP)))
        for _ in range(STAGES):
            verdicts.update(last.get("verdict") for last in pool.map(one_run, range((runs - WARM_UP) // STAGES)))
            time.sleep(0.5)
            samples.append(measure(daemon.process.pid))
            print(f"{verdicts.total():5} runs: {samples[-1]}", flush=True)
    return verdicts, samples


def main():
    config = {"format": 1, "keep-runs": KEPT, "benches": {f"b{n}": {} for n in range(BENCHES)}}
    began = time.monotonic()
    with Daemon(json.dumps(config), build=ROOT / "build") as daemon:
        verdicts, samples = soak(daemon, int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
        kept = len(list((daemon.state / "runs").iterdir()))
    growth = samples[-1].pop("memory_kb") - samples[0].pop("memory_kb")
    print(f"{dict(verdicts)} in {time.monotonic() - began:.0f} s; {kept} runs kept; "
          f"memory grew by {growth} kB between the first and the last sample")
    assert set(verdicts) == {"pass"}
    assert samples[-1] == samples[0] and growth <= GROWTH_ALLOWED_KB and kept <= KEPT


if __name__ == "__main__":
    main()
