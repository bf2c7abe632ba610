"""The package and `make install`, both made from a fresh clone that is then deleted."""

import json
import os
import shutil
import subprocess

import pytest

from rig import ROOT, SOSRIG


def output_of(*command, **options):
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("MAKE", "SOSRIG_"))}
    done = subprocess.run(list(map(str, command)), env=environment, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def assert_runs_a_case(prefix, folder):
    output_of("env", f"SOSRIG_SOCKET={folder}/none", f"SOSRIG_CONFIG={folder}/none",
              prefix / "bin/sosrig", "run", "19.1.1", "--out", "results", cwd=folder)
    report = json.loads((folder / "results/report.json").read_text())
    assert [case["verdict"] for case in report["cases"]] == ["pass"]
    shutil.rmtree(folder / "results")


def test_the_package_and_make_install_work_without_the_checkout(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this tree is no git checkout, so it cannot be cloned")
    clone, staged = tmp_path / "clone", tmp_path / "staged"
    output_of("git", "clone", "--quiet", ROOT, clone)
    output_of("nice", "make", "deb", cwd=clone)
    output_of("make", "install", "PREFIX=/opt/rig", f"DESTDIR={staged}", cwd=clone)
    output_of("make", "install", "uninstall", f"DESTDIR={tmp_path}/removed", cwd=clone)
    package = shutil.move(next(clone.glob("build/sosrig_*.deb")), tmp_path)
    shutil.rmtree(clone)

    assert not [path for path in (tmp_path / "removed").rglob("*") if path.is_file()]
    assert_runs_a_case(staged / "opt/rig", tmp_path)
    unit = (staged / "opt/rig/lib/systemd/system/sosrigd.service").read_text()
    assert "\nExecStart=/opt/rig/bin/sosrigd\n" in unit
    manual = (staged / "opt/rig/share/man/man1/sosrig.1").read_text()
    assert ".SS sosrig export" in manual and ".B \\-\\-ue\\-command COMMAND" in manual

    output_of("dpkg-deb", "--extract", package, tmp_path / "unpacked")
    assert_runs_a_case(tmp_path / "unpacked/usr", tmp_path)
    output_of("lintian", "--allow-root", "--fail-on", "error", package)


@pytest.mark.parametrize("line, expected", [
    ("se", {"serve", "selftest"}),
    ("run --ip", {"--ip", "--ipsec"}),
    ("run --ipsec ", {"auto", "kernel", "user"}),
    ("run --all 19.5.8", {"19.5.8", "19.5.8-mo"}),
    ("check --case 19.5.8-m", {"19.5.8-mo"}),
    ("run --out 19", set()),
    ("help in", {"init"}),
    ("init --driver a", {"at", "adb"}),
    ("decode ", {"msd", "signalling"}),
    ("decode msd ", set()),
    ("selftest 19.5.8-m", {"19.5.8-mo"}),
    ("run --sh", {"--shard"}),
    ("explain via.ho", {"via.host"}),
])
def test_completion(line, expected):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _sosrig "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
    words = output_of("bash", "-c", script, ROOT / "tools/completion.sh", SOSRIG, *line.split(" "))
    assert set(words.split()) == expected
