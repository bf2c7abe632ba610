"""The OCI archive under podman, in a store of this test's own."""

import json
import re
import subprocess
import tempfile

import pytest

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
