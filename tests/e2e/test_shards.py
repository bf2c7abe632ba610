"""--shard, and `sosrig report` joining the parts."""

import json

import pytest

from live import Daemon
from rig import sosrig

CASES = ["19.1.2", "19.4.1", "19.4.2", "19.4.3"]


def outline(report):
    return [(case["id"], case["verdict"], case["folder"].rpartition("/")[2], sorted(case))
            for case in report["cases"]]


def test_the_joined_shards_are_the_whole_run(run, tmp_path):
    arguments = [*CASES, "--repeat", 2, "--speed", 5, "--jobs", 4]
    whole = run(*arguments)
    parts = [run(*arguments, "--shard", f"{k}/3").folder for k in (3, 1, 2)]
    assert sosrig("report", *parts, "--out", tmp_path / "all").returncode == 0
    joined = json.loads((tmp_path / "all/report.json").read_text())
    assert sorted(joined) == sorted(whole.report)
    for ours, theirs in zip(outline(joined), outline(whole.report), strict=True):
        assert ours[:3] == theirs[:3] and set(ours[3]) - {"version"} == set(theirs[3])
    assert all((tmp_path / "all" / case["folder"] / "wire.pcapng").exists()
               for case in joined["cases"])

    for some, cause in [(parts[:2], "2/3 is missing"), ([*parts, parts[0]], "3/3 is there more")]:
        done = sosrig("report", *some, "--out", tmp_path / "some")
        assert done.returncode == 3 and cause in done.stderr
        assert cause in (tmp_path / "some/junit.xml").read_text()
    assert sosrig("report", parts[0]).returncode == 0


def test_cases_are_dealt_out_by_their_prescribed_time(run, write):
    """With no access type each case is skipped at once."""
    config = write("c.yaml", "format: 1\nbenches: {a: {options: [-eutran, -utran, -nr]}}")

    def shard(*arguments):
        outcome = run(*arguments, "--config", config)
        assert outcome.status == 0, outcome.output
        return [case["id"] for case in outcome.report["cases"]]

    cases = ["19.5.6", "19.5.10", *CASES]
    assert [shard(*cases, "--shard", f"{k}/3") for k in (1, 2, 3)] == [["19.5.10"], ["19.5.6"], CASES]
    assert shard("19.1.2", "--shard", "2/2") == []


@pytest.mark.parametrize("shard", ["0/2", "3/2", "1", "1/0", "1/2/3", "-1/2", "a/b", "1/1001", "/"])
def test_a_bad_shard_is_refused(shard):
    done = sosrig("run", "--all", "--shard", shard)
    assert done.returncode == 2 and "K/N" in done.stderr


def test_the_daemon_runs_a_shard_even_an_empty_one():
    with Daemon() as daemon:
        for number, ids in [(1, ["19.4.1"]), (2, [])]:
            done = daemon.sosrig("run", "19.4.1", "--speed", 5, "--shard", f"{number}/2")
            assert done.returncode == 0, done.stdout + done.stderr
            assert [case["id"] for case in daemon.report(number)["cases"]] == ids
