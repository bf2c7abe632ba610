"""What the first release wrote or read still opens."""

import json
import re
import shutil

from core import Core
from rig import ROOT, outcome_of, sosrig

RELEASED = ROOT / "tests/e2e/released"


def test_its_results_are_rebuilt_merged_and_compared(run, tmp_path):
    new = run("19.1.1", "--speed", 5)
    done = sosrig("report", RELEASED / "results", new.folder, "--out", tmp_path / "both")
    assert done.returncode == 0, done.stderr
    cases = json.loads((tmp_path / "both/report.json").read_text())["cases"]
    assert [case["verdict"] for case in cases] == ["pass", "pass"]
    assert (tmp_path / "both/report.html").read_text().count("urn:service:sos") >= 2
    assert sosrig("diff", RELEASED / "results", new.folder).returncode in (0, 1)


def test_its_capture_gets_its_verdict(check):
    folder = RELEASED / "results/19.1.1"
    check(folder / "wire.pcapng", "--case", "19.1.1").assert_all_pass()
    check(folder / "wire.pcapng", "--case", "19.1.1", "--esp-sa", folder / "esp_sa").assert_all_pass()


def test_its_configuration_and_scenario_run(run):
    run(RELEASED / "case.yaml", "--config", RELEASED / "sosrig.yaml", "--speed", 5).assert_all_pass()


def test_its_sqn_is_counted_on(tmp_path):
    def last(path):
        return int(re.search(r"last: (\d+)", path.read_text())[1])

    (old,) = RELEASED.glob("sqn-*")
    shutil.copy(old, tmp_path)
    with Core(4) as core:
        (tmp_path / "bench.yaml").write_text(core.configuration(tmp_path))
        outcome_of("run", tmp_path / "out", "19.1.4", "--config", tmp_path / "bench.yaml",
                   "--isolated", "--speed", 5, "--ue-command", core.ue_command(),
                   preexec_fn=core.router.enter).assert_all_pass()
    assert last(tmp_path / old.name) > last(old)
