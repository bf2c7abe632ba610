"""However a run ends, nothing of it stays. test_ipsec.py does the same with kernel SAs."""

import subprocess

import pytest

from rig import BUILD, ROOT, assert_sanitizers_quiet


@pytest.mark.parametrize("ending", ["pass", "fail", "interrupt", "kill"])
def test_no_namespace_link_or_process_is_left(tmp_path, ending):
    done = subprocess.run(["unshare", "-n", ROOT / "tests/e2e/leftovers.sh", BUILD, "user", ending],
                          cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          timeout=240, check=False)
    assert_sanitizers_quiet(done.stdout)
    assert done.returncode == 0, done.stdout
