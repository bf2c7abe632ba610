#!/usr/bin/python3
"""Changes one thing that the UE sent in a passing capture of each case, and judges it again.

A change that draws no finding survives. Each survivor must be in survivors.yaml, with the reason why it is legal.
"""

import argparse
import collections
import json
import multiprocessing
import os
import random
import re
import sys
import tempfile
from pathlib import Path

import yaml

from changes import changes_of
from recording import Recording
from rig import outcome_of, rules_with

LEGAL = yaml.safe_load(Path(__file__).with_name("survivors.yaml").read_text())
# The workers inherit these.
CHOSEN, UNCHANGED = [], {}


def reason_for(case, name):
    for entry in LEGAL:
        if re.fullmatch(entry.get("cases", ".*"), case) and any(re.fullmatch(each, name) for each in entry["changes"]):
            return entry["legal"]
    return None


def choose(captures, count, seed):
    """Every name once before any name twice. Gives pairs of a capture and a change."""
    rng, by_name = random.Random(seed), collections.defaultdict(list)
    for capture in captures:
        for change in changes_of(capture):
            by_name[change.name].append((capture, change))
    turns = []
    for name in sorted(by_name):
        rng.shuffle(by_name[name])
        turns += [(turn, rng.random(), pair) for turn, pair in enumerate(by_name[name])]
    return [pair for *_, pair in sorted(turns, key=lambda each: each[:2])[:count]]


Judged = collections.namedtuple("Judged", "result unobserved")


def judge(capture, change=None, unchanged=None):
    """The result is "fail", "warn", "inconclusive", "not-observed" if the report says of one more rule that it could
    not be judged, or "survived"."""
    changed = capture.clone()
    if change:
        change.apply(changed)
    with tempfile.TemporaryDirectory() as folder:
        case = outcome_of("check", folder, changed.write(Path(folder) / "changed.pcapng"), "--case", capture.case).case
    unobserved = rules_with(case, "not-observed")
    assert case["verdict"] != "error", case["reason"]
    return Judged("fail" if case["verdict"] == "fail" else "warn" if rules_with(case, "warn")
                  else case["verdict"] if case["verdict"] != "pass"
                  else "not-observed" if unchanged and unobserved - unchanged.unobserved else "survived", unobserved)


def judge_chosen(index):
    capture, change = CHOSEN[index]
    return judge(capture, change, UNCHANGED[capture.case]).result


def record_all(folder, cases):
    """Cases that a busy machine upsets are run again, more slowly."""
    captures, wanted = [], cases or ["--all"]
    for speed in (5, 2):
        run = folder / f"speed-{speed}"
        if not (run / "report.json").exists():
            outcome_of("run", run, *wanted, "--jobs", 8, "--speed", speed, timeout=1800)
        results = [each for each in json.loads((run / "report.json").read_text())["cases"]
                   if each["verdict"] != "skipped"]
        wanted = []
        for capture in (Recording(run / each["folder"], each["id"]) for each in results):
            UNCHANGED[capture.case] = judge(capture)
            if UNCHANGED[capture.case].result == "survived":
                captures.append(capture)
            else:
                wanted.append(capture.case)
        if not wanted:
            return captures
    sys.exit(f"no clean capture of {', '.join(wanted)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the captures, which a later run uses again, and results.tsv")
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--count", type=int, default=10000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="a pattern for the names of the changes")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    captures = record_all(arguments.folder, arguments.cases)
    CHOSEN.extend(pair for pair in choose(captures, arguments.count, arguments.seed)
                  if re.search(arguments.only, pair[1].name))
    with multiprocessing.get_context("fork").Pool(arguments.jobs) as pool:
        results = pool.map(judge_chosen, range(len(CHOSEN)), chunksize=20)
    rows = sorted((result, change.name, capture.case) for result, (capture, change) in zip(results, CHOSEN))
    (arguments.folder / "results.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    unexplained = [(name, case) for result, name, case in rows if result == "survived" and not reason_for(case, name)]
    for name, case in unexplained:
        print(f"unexplained: {case}: {name}")
    counts = ", ".join(f"{count} {result}" for result, count in collections.Counter(results).most_common())
    print(f"{len(rows)} changes to {len(captures)} captures: {counts}; {len(unexplained)} unexplained")
    return bool(unexplained)


if __name__ == "__main__":
    sys.exit(main())
