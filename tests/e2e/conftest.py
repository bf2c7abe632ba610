import itertools

import pytest

from recording import recorded  # noqa: F401
from rig import outcome_of
from selftest_run import selftest  # noqa: F401


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all that waits for the self-test, so that the others do not stand idle."""
    for item in items:
        if "selftest" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("selftest"))


@pytest.fixture(autouse=True)
def no_installed_rig(tmp_path, monkeypatch):
    """Keeps every test away from a daemon, configuration or state on this machine."""
    for name in ("SOCKET", "CONFIG", "SCENARIOS", "STATE"):
        monkeypatch.setenv(f"SOSRIG_{name}", str(tmp_path / f"default-{name.lower()}"))


def _command(name, tmp_path):
    count = itertools.count()
    return lambda *arguments, **options: outcome_of(name, tmp_path / f"{name}{next(count)}",
                                                    *arguments, **options)


@pytest.fixture
def run(tmp_path):
    """`sosrig run` into a new folder."""
    return _command("run", tmp_path)


@pytest.fixture
def check(tmp_path):
    """`sosrig check` into a new folder."""
    return _command("check", tmp_path)


@pytest.fixture
def write(tmp_path):
    """Writes a file of this test and gives its path."""

    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    return write_file


@pytest.fixture
def save(tmp_path):
    """Writes a capture, or any bytes or text, and gives its path."""

    def save_file(content, name="capture"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save_file
