"""The command line, without a daemon."""

import json
import os
import re
import resource
import signal
import subprocess

import pytest

from live import Live
from rig import ROOT, SOSRIG, reference_ue, rules_with, sosrig

CASE = (ROOT / "scenarios/19.1.1.yaml").read_text()
TERMINAL = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}


def renamed(new_id, title="Mine"):
    return re.sub(r"(?m)^title: .*", f"title: {title}", CASE.replace("id: 19.1.1", f"id: {new_id}"))


def test_cases_are_listed_in_natural_order_with_the_sites_own(write):
    folder = write("site/mine.yaml", renamed("19.10")).parent
    write("site/broken.yaml", "id: [\n")
    write("site/impostor.yaml", renamed("19.1.1"))
    done = sosrig("list", "--json", env={**os.environ, "SOSRIG_SCENARIOS": str(folder)})
    cases = json.loads(done.stdout)
    ids = [case["id"] for case in cases]
    assert ids[:3] == ["19.1.1", "19.1.1-5gs", "19.1.2"] and cases[0]["title"] != "Mine"
    assert ids[ids.index("19.5.9"):][:5] == ["19.5.9", "19.5.9-5gs", "19.5.10", "19.5.10-5gs",
                                             "19.10"]
    assert "broken.yaml:2:" in done.stderr and "the id 19.1.1 is taken" in done.stderr


@pytest.mark.parametrize("arguments, cause", [
    (["rnu"], "did you mean 'run'"),
    (["run"], "name a case"),
    (["run", "19.1.11"], "did you mean 19.1.1"),
    (["run", "20.*"], "no case matches"),
    (["run", "absent.yaml"], "absent.yaml: No such file"),
    (["run", "19.1.1", "--job", "2"], "did you mean --jobs"),
    (["run", "19.1.1", "--jobs", "0"], "from 1 to 256"),
    (["run", "19.1.1", "--ip", "5"], "4 or 6"),
    (["run", "19.1.1", "--out"], "needs a value"),
    (["run", "19.1.1", "--bench", "virtul"], "did you mean 'virtual'"),
    (["run", "--all", "--repeat", "5000"], "limit of 5000"),
    (["run", "19.1.1", "--speed", "2", "--ue-command", "cat"], "only with the reference UE"),
    (["show"], "usage: sosrig show"),
    (["check", "absent.pcap"], "absent.pcap"),
])
def test_bad_usage_exits_with_2_and_leaves_no_results(arguments, cause, tmp_path):
    done = sosrig(*arguments, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr
    assert not list(tmp_path.glob("sosrig-results"))


def test_everything_shipped_or_documented_is_valid(write):
    files = [*ROOT.glob("scenarios/*.yaml"), *ROOT.glob("scenarios/procedures/*.yaml")]
    for page in "configuration", "lab":
        blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
        (whole,) = [block for block in blocks if "format: 1" in block]
        files.append(write(f"{page}.yaml", whole))
    done = sosrig("validate", *files)
    assert done.returncode == 0 and done.stdout.count(": ok\n") == len(files), done.stderr


def test_validate_names_the_line_in_each_bad_file(write):
    config = write("c.yaml", "format: 1\nbenches:\n  a:\n    waivers: {location.postion: x}\n")
    case = write("s.yaml", "format: 1\nid: x\ntitle: x\nstpes: []\n")
    done = sosrig("validate", config, case)
    assert done.returncode == 2
    assert f"{config}:4: unknown key 'location.postion'; did you mean 'location.position'" in done.stderr
    assert f"{case}:4: unknown key 'stpes'; did you mean 'steps'" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them_give_the_same_result(run, tmp_path, encoding):
    config = ("# café\nformat: 1\nbenches:\n  a:\n    subscriber:\n      imsi: 001010000000042\n"
              "      k: 00 11 22 33 44 55 66 77 88 99 AA bb CC dd EE ff\n      opc: 0x" + "0F" * 16)
    for name, text in ("case.yaml", renamed("19.10", "Café €")), ("config.yaml", config):
        (tmp_path / name).write_bytes(text.rstrip().replace("\n", "\r\n").encode(encoding))
    outcome = run(tmp_path / "case.yaml", "--config", tmp_path / "config.yaml", "--speed", 5)
    outcome.assert_all_pass()
    case = outcome.case
    assert (case["id"], case["title"], case["device"]["imsi"]) == ("19.10", "Café €", "001010000000042")


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(30))


@pytest.mark.parametrize("text", [LAUGHS, "a: " + "[" * 1_000_000, "a:\n" + "- " * 500_000, None],
                         ids=["aliases", "brackets", "lists", "endless"])
def test_a_hostile_file_is_refused_within_tight_limits(write, text):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (128 << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    # The sanitisers reserve terabytes of address space.
    done = subprocess.run([ROOT / "build/sosrig", "validate", write("x.yaml", text) if text else "/dev/zero"],
                          capture_output=True, text=True, preexec_fn=cap, check=False)
    assert done.returncode == 2 and "limit" in done.stderr


def test_globs_input_and_repeats_each_get_a_row_and_whole_output(run):
    outcome = run("19.1.[12]", "19.1.2", "-", "--repeat", 2, "--jobs", 6, "--speed", 5,
                  input=renamed("19.1.1"))
    outcome.assert_all_pass(6)
    folders = [case["folder"] for case in outcome.report["cases"]]
    assert folders == ["19.1.1", "19.1.1-2", "19.1.2", "19.1.2-2", "19.1.1-3", "19.1.1-4"]
    assert all((outcome.folder / folder / "wire.pcapng").exists() for folder in folders)
    ladders = outcome.output.split("direction")[1:]
    assert [ladder.count(": PASS") for ladder in ladders] == [1] * 6
    assert outcome.report["speed"] == 5 and outcome.output.endswith("\nPASS\n")


def test_a_failure_shows_all_that_is_needed_and_diff_and_report_take_it_up(run, tmp_path):
    good = run("19.1.1", "--speed", 5)
    bad = run("19.1.1", "--speed", 5, "--ue-command", reference_ue("--fault", "wrong-position"))
    bad.assert_fails_on("location.position")
    assert re.search(r"FAIL  location.position at step \S+ \(\S+\.yaml:\d+\)\n +clause: +\S.*\n"
                     r" +expected: +\S.*\n +actual: +\S", bad.output)
    assert re.search(r"\d\.\d{3} .* UE --> PSAP +emergency +SA \d+ +(UDP|TCP) +INVITE", bad.output)
    assert bad.output.endswith("\nFAIL\n") and "\x1b" not in bad.output

    worse, better = sosrig("diff", good.folder, bad.folder), sosrig("diff", bad.folder, good.folder)
    assert (worse.returncode, better.returncode) == (1, 0) and "location.position" in worse.stdout
    assert sosrig("report", good.folder, bad.folder, "--out", tmp_path / "both").returncode == 0
    merged = json.loads((tmp_path / "both/report.json").read_text())["cases"]
    assert [case["verdict"] for case in merged] == ["pass", "fail"]
    (good.folder / "report.html").unlink()
    assert sosrig("report", good.folder).returncode == 0 and (good.folder / "report.html").exists()


def test_a_waiver_turns_a_failure_into_a_warning(run, write):
    config = write("c.yaml", "format: 1\nbenches:\n  a:\n    waivers: {location.position: no GNSS}\n"
                             "    driver: {flags: --fault wrong-position}\n")
    outcome = run("19.1.1", "--config", config, "--speed", 5)
    outcome.assert_all_pass()
    assert rules_with(outcome.case, "warn") == {"location.position"} and "no GNSS" in outcome.output


def test_missing_privileges_are_named(tmp_path):
    with Live("setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin", SOSRIG, "run", "19.1.1",
              "--out", tmp_path) as live:
        assert live.finish() == 3
    assert "lacks CAP_NET_ADMIN:" in live.text and live.text.endswith("ERROR\n")


def test_the_menu_runs_a_case_in_colour_with_a_countdown(tmp_path):
    with Live(SOSRIG, terminal=True, cwd=tmp_path, env=TERMINAL) as live:
        number = live.expect(r"(\d+)  19\.5\.6")[1]
        live.expect("Run which")
        live.say(number)
        first = int(live.expect(r"\x1b\[2m +(\d+) s left")[1])
        while (later := int(live.expect(r"(\d+) s left")[1])) == first:
            pass
        assert later < first
        assert live.finish(signal.SIGINT) == 3
    (report,) = tmp_path.glob("sosrig-results/*/report.json")
    assert json.loads(report.read_text())["cases"][0]["id"] == "19.5.6"


def test_serve_follows_standard_input_and_shows_findings(tmp_path):
    with Live(SOSRIG, "serve", "--out", tmp_path, "--ue-command",
              reference_ue("--fault", "invite-on-normal-bearer")) as live:
        live.say("dail 112")
        live.expect("did you mean")
        live.say("power-on")
        live.expect("NOTIFY")
        live.say("dial-emergency")
        live.expect("FAIL  path.bearer")
        live.expect("ACK")
        live.say("quit")
        assert live.finish() == 1
    (case,) = json.loads((tmp_path / "report.json").read_text())["cases"]
    assert "path.bearer" in rules_with(case, "fail")


def test_selftest_notices_a_fault_that_is_not_caught(tmp_path):
    for name in "sosrig", "sosrig-ue":
        (tmp_path / "bin").mkdir(exist_ok=True)
        subprocess.run(["cp", SOSRIG.parent / name, tmp_path / "bin"], check=True)
    subprocess.run(["cp", "-r", ROOT / "scenarios", tmp_path], check=True)
    (tmp_path / "scenarios/selftest/faults.yaml").write_text(
        "format: 1\nfaults:\n- {fault: wrong-position, case: 19.1.1, rule: location.position}\n"
        "- {fault: wrong-position, case: 19.1.1, rule: path.bearer}\n")
    with Live(tmp_path / "bin/sosrig", "selftest", "19.1.1", "--out", tmp_path / "out") as live:
        assert live.finish() == 1 and "2 of 3 trials" in live.text
    rows = json.loads((tmp_path / "out/report.json").read_text())["cases"]
    assert [(row.get("fault"), row["selftest"]["as_expected"]) for row in rows] == [
        (None, True), ("wrong-position", True), ("wrong-position", False)]
    assert len({row["folder"] for row in rows}) == 3
