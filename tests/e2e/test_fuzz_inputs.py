"""Every input that once broke a fuzz target, and each target's first seed."""

import os
import subprocess

import pytest

from rig import BUILD, ROOT


@pytest.mark.parametrize("target", sorted(os.listdir(ROOT / "tests/fuzz/inputs")))
def test_kept_inputs_do_no_harm(target):
    inputs = sorted(map(str, (ROOT / "tests/fuzz/inputs" / target).iterdir()))
    done = subprocess.run([BUILD / "fuzz-replay", *inputs], cwd=ROOT, capture_output=True,
                          env={**os.environ, "SOSRIG_FUZZ_TARGET": target}, timeout=120,
                          check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    assert done.stdout.decode().splitlines() == inputs
