"""Whatever befalls the rig gives the right verdict or `error`, and leaves nothing behind."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from live import Live, descendants, wait_until, wait_until_gone
from rig import ROOT, SOSRIG, reference_ue

# It ignores what can be ignored, and leaves an orphan in a session of its own.
UNRULY = f"trap '' TERM HUP INT; (setsid sleep 1000 &); {reference_ue()}"


def verdicts(folder):
    return [case["verdict"] for case in json.loads((folder / "report.json").read_text())["cases"]]


@pytest.mark.parametrize("step", ["401", "INVITE", "ACK"])
@pytest.mark.parametrize("driver", [[], ["--ue-command", UNRULY]], ids=["reference", "unruly"])
def test_kill_9_leaves_no_process_and_no_earlier_pass(tmp_path, step, driver):
    (tmp_path / "report.json").write_text('{"format": 1, "cases": [{"verdict": "pass"}]}')
    with Live(SOSRIG, "run", "19.5.6", "--out", tmp_path, *driver) as live:
        live.expect(step)
        children = descendants(live.pid)
        live.finish(signal.SIGKILL)
    assert len(children) >= (3 if driver else 1)
    wait_until_gone(children)
    assert not (tmp_path / "report.json").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_run_hangs_up_and_still_writes_its_report(tmp_path, stop):
    with Live(SOSRIG, "run", "19.5.6", "19.1.1", "--out", tmp_path, "--ue-command", UNRULY) as live:
        live.expect("ACK")
        children = descendants(live.pid)
        assert live.finish(stop) == 3
    assert verdicts(tmp_path) == ["error", "error"] and "hang-up" in live.text
    wait_until_gone(children)


@pytest.mark.parametrize("command, cause", [
    ("no-such-program", "status 127"),
    ("sleep 1000", "did not answer"),
    ("exec yes", "did not answer"),
    ("read -r _; echo ok; read -r _; kill -STOP $$", "did not answer"),
    (f"sed -u /dial-emergency/q | {reference_ue()}", "exited"),
])
def test_a_driver_that_dies_or_hangs_is_inconclusive(run, write, command, cause):
    driver = {"command": command, "timeout": "60s" if cause != "did not answer" else "1s"}
    config = write("c.yaml", json.dumps({"format": 1, "benches": {"a": {"driver": driver}}}))
    outcome = run("19.1.1", "--config", config)
    assert (outcome.status, outcome.case["verdict"]) == (3, "inconclusive"), outcome.output
    assert cause in outcome.case["reason"]


@pytest.mark.parametrize("size", ["4k", "24k", "96k"])
def test_a_full_disk_is_an_error(tmp_path, size):
    script = (f"mount -t tmpfs -o size={size} none {tmp_path} && "
              f"{SOSRIG} run 19.1.1 --speed 5 --out {tmp_path}; echo status $?; "
              f"find {tmp_path} -name 'report.json.*' -o -name 'report.html.*' -o -name 'junit.xml.*'")
    with Live("unshare", "-m", "sh", "-c", script) as live:
        live.finish()
    assert "No space left" in live.text and live.text.endswith("\nERROR\nstatus 3\n"), live.text


@pytest.mark.parametrize("step", ["+400d", "-400d", "+3"])
def test_a_step_of_the_wall_clock_changes_no_verdict(tmp_path, step):
    (library,) = Path("/usr/lib").glob("*/faketime/libfaketime.so.1")
    offset = tmp_path / "offset"
    offset.write_text("+0\n")
    faked = {**os.environ, "LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(offset),
             "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    # ASan must be the first library, so this takes the plain build.
    with Live(ROOT / "build/sosrig", "run", "19.5.8", "19.1.1", "--speed", 4, "--out", tmp_path,
              env=faked) as live:
        live.expect("ACK")
        offset.write_text(f"{step}\n")
        assert live.finish() == 0, live.text
    first, second = json.loads((tmp_path / "report.json").read_text())["cases"]
    assert step == "+3" or first["started"][:4] != second["started"][:4]
    assert all(window["earliest"] <= window["actual"] <= window["latest"] for window in first["windows"])


def test_a_reader_that_stalls_does_not_hold_up_the_cases(tmp_path):
    with subprocess.Popen([SOSRIG, "run", "19.1.1", "--repeat", "4", "--out", tmp_path],
                          stdout=subprocess.PIPE, text=True, pipesize=4096) as rig:
        wait_until((tmp_path / "report.json").exists, "the report was written")
        output = rig.stdout.read()
    assert len(output) > 4096 and output.count(": PASS") == 4 and output.endswith("\nPASS\n")
