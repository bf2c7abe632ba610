"""From unboxing to a verdict: init, what serve prints, and running without root."""

import json
import os
import re
import shutil
import stat
import subprocess
import tempfile
from pathlib import Path

import pytest

from core import Core
from live import Live
from rig import BUILD, ROOT, SOSRIG, outcome_of, sosrig

K, OPC = "00112233445566778899aabbccddeeff", "000102030405060708090a0b0c0d0e0f"


def test_the_file_of_init_runs_a_case_behind_a_core(tmp_path):
    path = tmp_path / "sosrig.yaml"
    answers = ["12", " 999010000000017\r", "", "secret", K, OPC, "", "", "", "", "", "", ""]
    done = sosrig("init", input="\n".join(answers) + "\n", cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.count("That must be") == 2, done.stderr
    assert "secret" not in done.stderr and stat.S_IMODE(path.stat().st_mode) == 0o600
    with Core(4) as core:
        normal, emergency = core.bearers
        command = f"SOSRIG_IMS_ADDR={normal.ue} SOSRIG_SOS_ADDR={emergency.ue} {core.ue_command()}"
        outcome = outcome_of("run", tmp_path / "out", "19.1.1", "--config", path, "--isolated",
                             "--speed", 5, "--ue-command", command, preexec_fn=core.router.enter)
    outcome.assert_all_pass()
    assert "999010000000017" in outcome.case["messages"][0]["text"]


def test_init_takes_flags_and_neither_replaces_a_file_nor_writes_a_bad_one(tmp_path):
    path = tmp_path / "bench.yaml"
    flags = ["--driver", "at", "--device", "/dev/it's: #1", "--k", K, "--opc", OPC]
    for bad, cause in [(["--opc", K[:-1]], "--opc must be 32"), (["--plmn", "999/01"], "PLMN"),
                       (["--gateway", "2001:db8::1"], "gateway"), (["--bench", "a b"], "name")]:
        done = sosrig("init", path, *flags, *bad)
        assert done.returncode == 2 and cause in done.stderr and K[:-1] not in done.stderr
    assert sosrig("init", path, input="").returncode == 2 and not path.exists()
    assert sosrig("init", path, *flags).returncode == 0
    assert "no serial port /dev/it's: #1" in sosrig("doctor", "--config", path).stdout
    assert "exists already" in sosrig("init", path, "--k", OPC).stderr
    assert path.read_text() == sosrig("init", "-", *flags).stdout


@pytest.mark.parametrize("bench, shown", [
    ({"release": "current"}, ["+gruu", "+confidentiality", "-audio-tag", "release: current"]),
    ({"release": "legacy", "options": ["-gruu", "-mt-sms", "+audio-tag", "+early-media"]},
     ["-gruu", "-mt-sms", "+audio-tag", "+early-media", "release: legacy"])])
def test_serve_prints_settings_that_can_be_pasted(tmp_path, write, bench, shown):
    config = write("a.yaml", json.dumps({"format": 1, "benches": {"a": bench}}))
    with Live(SOSRIG, "serve", "--config", config, "--out", tmp_path / "out") as live:
        live.expect("Type an action")
        live.say("power-on")
        live.expect("NOTIFY")
        live.say("dial-emergency")
        live.expect("ACK")
        live.say("quit")
        live.finish()
    lines = re.search(r"paste it into the bench:\n((?:    .*\n)+)", live.text)[1]
    assert all(each in lines for each in shown), lines
    assert sosrig("validate", write("b.yaml", f"format: 1\nbenches:\n  b:\n{lines}")).returncode == 0


def test_options_that_replace_the_defaults_by_mistake_are_explained(run, write):
    def skip(options):
        config = write("c.yaml", f"format: 1\nbenches: {{a: {{options: {options}}}}}")
        outcome = run("19.1.1", "--config", config)
        assert (outcome.status, outcome.case["verdict"]) == (0, "skipped")
        return outcome.output

    assert "write `options: [+srvcc]`" in skip("[srvcc]")
    assert "replaces" not in skip("[eutran, mtsi]") + skip("[-eutran, -utran, -nr]")


def test_a_case_runs_without_root_in_a_user_namespace():
    nobody = {"user": 65534, "group": 65534, "extra_groups": []}
    if subprocess.run(["unshare", "-Urn", "true"], capture_output=True, **nobody).returncode:
        pytest.skip("this machine allows no user namespaces")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        (folder / "build").mkdir()
        for program in ("sosrig", "sosrig-ue"):
            shutil.copy(BUILD / program, folder / "build")
        shutil.copytree(ROOT / "scenarios", folder / "scenarios")
        # Debian's own mode for the device, in a mount namespace of this test.
        script = ("mount -t tmpfs none /dev/net && mknod -m 666 /dev/net/tun c 10 200 && exec setpriv "
                  "--reuid 65534 --regid 65534 --clear-groups unshare -Urn build/sosrig run 19.1.1 "
                  "--speed 5 --out out")
        done = subprocess.run(["unshare", "-m", "sh", "-c", script], cwd=folder, text=True,
                              capture_output=True, env={"PATH": os.environ["PATH"]}, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        assert (folder / "out/report.json").stat().st_uid == 65534
