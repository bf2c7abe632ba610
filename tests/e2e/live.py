"""Programs that a test talks to while they run, and a daemon of the test's own."""

import json
import os
import pty
import re
import select
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from rig import BUILD, SOSRIG, assert_sanitizers_quiet, sosrig

PATIENCE = 120


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)
    return value


def _processes():
    """The parent of each living process, by its id and start time."""
    found = {}
    for path in Path("/proc").glob("[0-9]*"):
        try:
            fields = (path / "stat").read_text(errors="replace").rpartition(")")[2].split()
        except OSError:
            continue
        if fields and fields[0] != "Z":
            found[int(path.name), fields[19]] = int(fields[1])
    return found


def descendants(pid):
    parents, found, known = _processes(), set(), {pid}
    while more := {each for each, parent in parents.items() if parent in known} - found:
        found |= more
        known |= {child for child, _ in more}
    return found


def wait_until_gone(processes):
    wait_until(lambda: not processes & _processes().keys(), f"{processes} had ended")


class Live:
    """A running program, with pipes or with a pseudo-terminal."""

    def __init__(self, *command, terminal=False, **options):
        command = [str(word) for word in command]
        if terminal:
            self.output, far = pty.openpty()
            self.input, theirs = os.dup(self.output), (far, os.dup(far))
        else:
            (near, self.input), (self.output, far) = os.pipe(), os.pipe()
            theirs = near, far
        self.process = subprocess.Popen(command, stdin=theirs[0], stdout=theirs[1],
                                        stderr=theirs[1], start_new_session=True, **options)
        for end in theirs:
            os.close(end)
        self.pid, self.text, self.seen = self.process.pid, "", 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.input)
        os.close(self.output)

    def _read(self, deadline):
        ready = select.select([self.output], [], [], max(0, deadline - time.monotonic()))[0]
        assert ready and time.monotonic() < deadline, f"still waiting after:\n{self.text}"
        try:
            data = os.read(self.output, 65536)
        except OSError:
            data = b""
        self.text += data.decode(errors="replace")
        return bool(data)

    def expect(self, pattern):
        """The next match, after those that were expected before."""
        deadline = time.monotonic() + PATIENCE
        while not (match := re.compile(pattern).search(self.text, self.seen)):
            assert self._read(deadline), f"ended without {pattern!r}:\n{self.text}"
        self.seen = match.end()
        return match

    def say(self, line):
        os.write(self.input, line.encode() + b"\n")

    def finish(self, signal=None, patience=PATIENCE):
        if signal:
            self.process.send_signal(signal)
        deadline = time.monotonic() + patience
        while self._read(deadline):
            pass
        assert_sanitizers_quiet(self.text)
        return self.process.wait(PATIENCE)


class Daemon:
    """sosrigd with a folder of its own, which other users can enter and whose paths are short."""

    GROUP = 54321

    def __init__(self, config="format: 1\n", prefix=(), environment=None, build=BUILD):
        self.folder = Path(tempfile.mkdtemp(prefix="sosrigd-"))
        self.folder.chmod(0o755)
        self.config, self.socket, self.state, self.scenarios, self.log = (
            self.folder / name for name in ("sosrig.yaml", "control", "state", "cases", "log"))
        self.config.write_text(config)
        self.config.chmod(0o600)
        self.scenarios.mkdir()
        self.command = [*prefix, build / "sosrigd", "--config", self.config, "--socket",
                        self.socket, "--state", self.state, "--scenarios", self.scenarios,
                        "--group", str(self.GROUP)]
        self.environment = {**os.environ, "SOSRIG_SOCKET": str(self.socket), **(environment or {})}
        self.start()

    def start(self):
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stderr=log,
                                            env=self.environment)
        self.wait_for_log("is ready")

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log.read_text() or self.process.poll() is not None,
                   f"sosrigd said {text!r}")
        assert text in self.log.read_text()

    def stop(self):
        self.process.terminate()
        status = self.process.wait(PATIENCE)
        assert_sanitizers_quiet(self.log.read_text())
        assert status == 0, self.log.read_text()

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        try:
            if kind is None:
                self.stop()
        finally:
            if kind:
                print(self.log.read_text()[-4000:])
            self.process.kill()
            self.process.wait()
            shutil.rmtree(self.folder)

    def sosrig(self, *arguments, **options):
        return sosrig(*arguments, env=self.environment, **options)

    def live(self, *arguments, **options):
        return Live(SOSRIG, *arguments, env=self.environment, **options)

    def connect(self):
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(self.socket))
        connection.settimeout(PATIENCE)
        return connection

    def ask(self, op, **fields):
        """Every event that one request brings."""
        with self.connect() as connection, connection.makefile() as lines:
            connection.sendall(json.dumps({"protocol": 1, "op": op, **fields}).encode() + b"\n")
            connection.shutdown(socket.SHUT_WR)
            return [json.loads(line) for line in lines]

    def states(self):
        return {run["run"]: run["state"] for run in self.ask("runs")[0]["runs"]}

    def report(self, run):
        return json.loads((self.state / f"runs/{run}/report.json").read_text())
