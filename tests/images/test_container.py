"""The OCI archive under podman, in a store of this test's own."""

import json
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from rig import ROOT

# What a host without systemd, or itself a container, needs. None of it gives the container rights.
ENGINE = ["--runtime", "runc", "--cgroup-manager", "cgroupfs", "--storage-driver", "vfs",
          "--events-backend", "none"]
LIMITS = ["--ulimit", "nofile=1024:1024", "--ulimit", "nproc=1024:1024"]


@pytest.fixture
def podman(tmp_path):
    # podman refuses a long path for its sockets.
    with tempfile.TemporaryDirectory(prefix="sosrig-") as store:
        command = ["podman", *ENGINE, "--root", f"{store}/images", "--runroot", f"{store}/run"]
        yield lambda *arguments: subprocess.run(
            [*command, *arguments], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, timeout=300, check=False)


def test_the_documented_command_passes_and_says_what_it_lacks_without_its_flags(podman, tmp_path):
    manual = (ROOT / "docs/appliance.md").read_text().replace("\\\n", "")
    documented = re.search(r"^podman run (.*)$", manual, re.MULTILINE)[1].split()
    loaded = podman("load", "-i", ROOT / "build/sosrig.oci.tar")
    assert loaded.returncode == 0, loaded.stdout

    (tmp_path / "results").mkdir()
    done = podman("run", *LIMITS, *documented)
    assert done.returncode == 0, done.stdout
    report = json.loads((tmp_path / "results/report.json").read_text())
    assert [(case["id"], case["verdict"]) for case in report["cases"]] == [("19.1.1", "pass")]

    bare = podman("run", *LIMITS, "--rm", "--network", "none", "localhost/sosrig", "run", "19.1.1")
    assert bare.returncode == 3 and "CAP_NET_ADMIN" in bare.stdout, bare.stdout


def test_the_shards_of_the_ci_files_join_into_the_report_of_one_run(podman, tmp_path):
    gitlab = yaml.safe_load((ROOT / "images/shards/gitlab-ci.yml").read_text())
    job = yaml.safe_load((ROOT / "images/shards/job.yaml").read_text())["spec"]
    assert podman("load", "-i", ROOT / "build/sosrig.oci.tar").returncode == 0

    def shell(folder, script, **variables):
        (tmp_path / folder).mkdir(exist_ok=True)
        done = podman("run", *LIMITS, "--rm", "--network", "none", "--device", "/dev/net/tun",
                      "--cap-add", "NET_ADMIN,NET_RAW,SYS_ADMIN", "--volume", f"./{folder}:/results",
                      *[f"--env={name}={value}" for name, value in variables.items()],
                      "--entrypoint", "sh", "localhost/sosrig", "-c",
                      script.replace("--all", "19.1.1 19.1.2 '19.4.[1-4]' --speed 2"))
        assert done.returncode == 0, done.stdout

    def outline(path):
        return [(case["id"], case["verdict"], {check["rule"] for check in case["checks"]})
                for case in json.loads((tmp_path / path / "report.json").read_text())["cases"]]

    total = gitlab["cases"]["parallel"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: shell("gitlab", gitlab["cases"]["script"][0], CI_NODE_INDEX=k + 1,
                                      CI_NODE_TOTAL=total), range(total)))
        list(pool.map(lambda k: shell("job", job["template"]["spec"]["containers"][0]["args"][0],
                                      JOB_COMPLETION_INDEX=k), range(job["completions"])))
    shell("one", "sosrig run --all --out whole")
    for folder in ("gitlab", "job"):
        shell(folder, gitlab["report"]["script"][0])
        assert outline(f"{folder}/merged") == outline("one/whole") and len(outline("one/whole")) == 6
