"""sosrigd and its client."""

import contextlib
import io
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import tarfile
import threading

import pytest

from live import Daemon, descendants, wait_until, wait_until_gone
from rig import ROOT, SOSRIG, reference_ue
from soak import measure

CASE = (ROOT / "scenarios/19.1.1.yaml").read_text()
TWO_BENCHES = "format: 1\nbenches: {a: , b: }\n"
NOBODY = 65534


@pytest.fixture
def daemon():
    with Daemon(TWO_BENCHES) as started:
        yield started


def verdicts(daemon, run):
    return [case["verdict"] for case in daemon.report(run)["cases"]]


def test_results_come_back_through_the_socket(daemon, tmp_path):
    done = daemon.sosrig("run", "19.1.1", "--speed", 5, "--out", tmp_path)
    assert done.returncode == 0 and "INVITE" in done.stdout and done.stdout.endswith("\nPASS\n")
    stream = subprocess.run([SOSRIG, "export"], env=daemon.environment, capture_output=True, check=True)
    stored = {str(path.relative_to(daemon.state / "runs/1")): path.read_bytes()
              for path in (daemon.state / "runs/1").rglob("*") if path.is_file()}
    assert {"report.json", "report.html", "junit.xml", "19.1.1/wire.pcapng"} <= stored.keys()
    with tarfile.open(fileobj=io.BytesIO(stream.stdout)) as archive:
        assert {item.name: archive.extractfile(item).read() for item in archive} == {
            f"run-1/{name}": content for name, content in stored.items()}
    assert all((tmp_path / name).read_bytes() == content for name, content in stored.items())
    again = daemon.sosrig("attach", 1)
    assert again.returncode == 0 and "INVITE" in again.stdout


def test_cases_come_from_the_site_folder_and_from_standard_input(daemon):
    (daemon.scenarios / "mine.yaml").write_text(CASE.replace("id: 19.1.1", "id: lab-1"))
    assert "lab-1" in daemon.sosrig("list").stdout and "INVITE" in daemon.sosrig("show", "lab-1").stdout
    done = daemon.sosrig("run", "lab-1", "-", "--speed", 5, "--jobs", 2,
                         input=CASE.replace("id: 19.1.1", "id: run.json"))
    assert done.returncode == 0, done.stdout + done.stderr
    assert [case["folder"] for case in daemon.report(1)["cases"]] == ["lab-1", "run.json-2"]
    refused = daemon.sosrig("run", "-", input="format: 1\nid: x\nid: y\n")
    assert refused.returncode == 2 and "<stdin>:3:" in refused.stderr
    assert daemon.states() == {1: "finished"}


def test_a_bench_takes_one_run_at_a_time_and_benches_run_side_by_side(daemon):
    for case, bench in ("19.5.6", "a"), ("19.1.1", "a"), ("19.1.2", "a"), ("19.1.1", "b"):
        daemon.sosrig("run", case, "--bench", bench, "--detach", "--speed", 1 if case == "19.5.6" else 5)
    assert daemon.sosrig("attach", 4).returncode == 0
    assert daemon.states() == {1: "running", 2: "queued", 3: "queued", 4: "finished"}
    assert "busy with run 1" in daemon.sosrig("status").stdout
    assert daemon.sosrig("export", 1).returncode == 2
    assert [daemon.sosrig("cancel", run).returncode for run in (2, 1, 4, 9)] == [0, 0, 2, 2]
    assert [daemon.sosrig("attach", run).returncode for run in (1, 2, 3)] == [3, 3, 0]
    assert daemon.states() == {1: "cancelled", 2: "cancelled", 3: "finished", 4: "finished"}
    assert [verdicts(daemon, run) for run in (1, 2, 3)] == [["error"], ["error"], ["pass"]]


def test_a_run_survives_its_client_but_not_ctrl_c(daemon):
    with daemon.live("run", "19.5.8", "--speed", 4) as dropped:
        dropped.expect("INVITE")
        dropped.finish(signal.SIGKILL)
    picked_up = daemon.sosrig("attach")
    assert picked_up.returncode == 0 and "401" in picked_up.stdout
    with daemon.live("run", "19.5.6") as impatient:
        impatient.expect("INVITE")
        assert impatient.finish(signal.SIGINT) == 3
    assert daemon.states() == {1: "finished", 2: "cancelled"}


def test_serve_takes_actions_through_the_daemon(daemon):
    with daemon.live("serve") as live:
        live.say("power-on")
        live.expect("NOTIFY")
        live.say("quit")
        assert live.finish() == 0, live.text
    assert daemon.states() == {1: "finished"}


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_after_a_crash_finished_runs_are_whole_and_the_others_are_marked(daemon, stop):
    assert daemon.sosrig("run", "19.1.1", "--speed", 5).returncode == 0
    before = daemon.report(1)
    with daemon.live("run", "19.1.2", "19.5.6", "--speed", 2) as client:
        client.expect("19.1.2: PASS")
        client.expect("INVITE")
        daemon.ask("run", cases=["19.1.1"], detach=True)
        children = descendants(daemon.process.pid)
        daemon.process.send_signal(stop)
        assert client.finish() == 3
    daemon.process.wait()
    wait_until_gone(children)
    daemon.start()
    assert daemon.states() == {1: "finished", 2: "interrupted", 3: "interrupted"}
    assert daemon.report(1) == before
    assert (verdicts(daemon, 2), verdicts(daemon, 3)) == (["pass", "error"], ["error"])
    assert daemon.sosrig("attach", 2).returncode == 3
    assert daemon.sosrig("run", "19.1.1", "--speed", 5).stdout.startswith("Run 4\n")


def test_old_results_make_way_and_runs_leave_nothing_behind():
    def holds():
        held = measure(daemon.process.pid)
        return held["descriptors"], held["namespaces"], held["children"]

    with Daemon("format: 1\nkeep-runs: 2\n") as daemon:
        idle = holds()
        for _ in range(4):
            assert daemon.ask("run", cases=["19.1.1"], speed=5)[-1]["verdict"] == "pass"
        assert list(daemon.states()) == [3, 4]
        assert sorted(path.name for path in (daemon.state / "runs").iterdir()) == ["3", "4"]
        wait_until(lambda: holds() == idle, "the daemon held no more than at its start")


def test_a_full_disk_fails_the_run_and_not_the_daemon(tmp_path):
    script = f'mount -t tmpfs -o size=48k none {tmp_path} && exec "$@" --state {tmp_path}'
    with Daemon(prefix=["unshare", "-m", "sh", "-c", script, "sh"]) as daemon:
        for _ in range(2):
            done = daemon.sosrig("run", "19.1.1", "--speed", 5)
            assert done.returncode == 3 and "No space left" in done.stdout + done.stderr
        assert daemon.sosrig("status").returncode == 0


def test_systemd_hears_of_start_watchdog_reload_and_stop():
    name = f"sosrig-test-{os.urandom(8).hex()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" + name)
        systemd.settimeout(60)

        def hear(state):
            while state not in systemd.recv(4096).decode().split("\n"):
                pass

        with Daemon(environment={"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "3000000"}) as daemon:
            hear("READY=1")
            hear("WATCHDOG=1")
            daemon.ask("run", cases=["19.1.1"], detach=True)
            for text, log in (TWO_BENCHES, "reloaded"), ("format: 1\nbenhces:\n", "sosrig.yaml:2:"):
                daemon.config.write_text(text)
                daemon.process.send_signal(signal.SIGHUP)
                hear("RELOADING=1")
                hear("READY=1")
                daemon.wait_for_log(log)
                assert [bench["name"] for bench in daemon.ask("status")[0]["benches"]] == ["a", "b"]
            assert daemon.sosrig("attach", 1).returncode == 0
        hear("STOPPING=1")


def test_a_second_daemon_keeps_its_hands_off(daemon, tmp_path):
    for flags in ["--state", tmp_path], ["--socket", daemon.folder / "other"]:
        second = subprocess.run([*daemon.command, *flags], capture_output=True, text=True, timeout=60,
                                check=False)
        assert second.returncode == 3 and "another sosrigd" in second.stderr
    assert daemon.sosrig("status").returncode == 0


def as_user(daemon, groups, *arguments):
    """The checkout may be closed to other users, so they run a copy."""
    program = daemon.folder / "bin/sosrig"
    if not program.exists():
        program.parent.mkdir(0o755)
        shutil.copy(SOSRIG, program)
    return subprocess.run([program, *map(str, arguments)], user=NOBODY, group=NOBODY, cwd="/",
                          extra_groups=groups, env=daemon.environment, capture_output=True, text=True,
                          timeout=120, check=False)


def test_only_the_group_gets_in(daemon):
    for command in ["run", "19.1.1"], ["status"], ["export"]:
        outsider = as_user(daemon, [], *command)
        assert outsider.returncode == 3 and "only members of the group" in outsider.stderr
    assert daemon.states() == {}
    assert as_user(daemon, [daemon.GROUP], "run", "19.1.1", "--speed", 5).returncode == 0
    assert daemon.ask("runs")[0]["runs"][0]["user"] == "nobody"


def test_a_member_cannot_make_the_daemon_run_a_command(daemon):
    mark = daemon.folder / "mark"
    touch = f"touch {mark}"
    shutil.copytree(ROOT / "scenarios", daemon.folder / "scenarios")
    assert "lacks CAP" in as_user(daemon, [daemon.GROUP], "run", "19.1.1", "--ue-command", touch).stderr
    attempts = [{field: touch} for field in ("ue_command", "ue-command", "driver", "hooks", "bench")]
    attempts += [{"cases": [{"name": "x", "text": f"{CASE}\n{key}: {{command: {touch}, before: {touch}}}\n"}]}
                 for key in ("driver", "hooks")]
    for fields in attempts:
        assert [event["event"] for event in daemon.ask("run", **{"cases": ["19.1.1"], **fields})] == ["error"]
    for action in f"dial 1; {touch}", f"send-sms 1 $({touch})":
        text = f"format: 1\nid: x\ntitle: $({touch})\nsteps:\n- {{ue: '{action}'}}\n"
        last = daemon.ask("run", cases=[{"name": f"`{touch}`", "text": text}], speed=20)[-1]
        assert last["event"] in ("error", "finished")
    assert not mark.exists()


def test_a_member_cannot_make_the_daemon_read_or_write_a_file(daemon):
    private = daemon.folder / "private"
    (private / "procedures").mkdir(parents=True)
    private.chmod(0o700)
    secret = private / "secret.yaml"
    secret.write_text(CASE.replace("title: ", "title: classified "))
    (private / "procedures/P.yaml").write_text("classified: 1\n")

    assert "Permission denied" in as_user(daemon, [daemon.GROUP], "run", secret).stderr
    replies = [daemon.ask("show", case=str(secret)), daemon.ask("run", cases=[str(secret)]),
               daemon.ask("run", cases=["../private/*"]), daemon.ask("export", run="../../private"),
               daemon.ask("run", cases=["19.1.1"], out=str(private)),
               daemon.ask("run", cases=["19.1.1"], config=str(secret)),
               daemon.ask("run", cases=[{"name": "x", "text": CASE.replace("id: 19.1.1", "id: ../../x")}])]
    for procedure in "P", "../../private/procedures/P", str(private / "procedures/P"):
        text = f"format: 1\nid: x\ntitle: x\nsteps:\n- {{do: {procedure}}}\n"
        replies.append(daemon.ask("run", cases=[{"name": str(secret), "text": text}]))
    assert all([event["event"] for event in reply] == ["error"] for reply in replies), replies
    assert "classified" not in str(replies)

    done = as_user(daemon, [daemon.GROUP], "run", "19.1.1", "--speed", 5, "--out", private / "out")
    assert done.returncode == 3 and "Permission denied" in done.stderr
    assert not (private / "out").exists()
    (daemon.state / "runs/1/link").symlink_to(secret)
    assert "link" not in [event.get("path") for event in daemon.ask("export", run=1)]


def test_k_and_opc_show_nowhere():
    k, opc = "5ec2e7a1" * 4, "b0a7face" * 4
    bench = {"subscriber": {"k": k, "opc": opc}, "hooks": {"before": "env"},
             "driver": {"command": f"env >&2; {reference_ue()}"}}
    with Daemon(json.dumps({"format": 1, "benches": {"a": bench}})) as daemon:
        with daemon.live("run", "19.1.1") as live:
            live.expect("401")
            seen = subprocess.run(["ps", "-eww", "-o", "args"], capture_output=True, check=True).stdout
            assert live.finish() == 0, live.text
        seen += (live.text + daemon.log.read_text() + str(daemon.ask("status"))).encode()
        seen += b"".join(path.read_bytes() for path in daemon.state.rglob("*") if path.is_file())
    assert b"SOSRIG_K=****" in seen
    for key in k, opc:
        assert key.encode() not in seen.lower() and bytes.fromhex(key) not in seen


def test_bad_requests_get_an_error_and_the_connection_goes_on(daemon):
    with daemon.connect() as connection, connection.makefile() as lines:
        connection.sendall(b'\xff\0\n' + b"[" * 100_000 + b'\n{"op": "list"}\n'
                           b'{"protocol": 1, "op": "status"}\r\n')
        assert [json.loads(lines.readline())["event"] for _ in range(4)] == ["error"] * 3 + ["status"]
        connection.sendall(b" " * ((2 << 20) + 1))
        assert "larger than the limit" in lines.readline()


def test_greedy_clients_are_refused_within_a_memory_cap():
    capped = Daemon(prefix=["prlimit", f"--as={256 << 20}"], build=ROOT / "build")
    with capped as daemon, contextlib.ExitStack() as stack:
        hoarders = [stack.enter_context(daemon.connect()) for _ in range(18)]
        for hoarder in hoarders:
            hoarder.sendall(b" " * 2_000_000)
        dropped = select.select(hoarders, [], [], 60)[0]
        assert dropped and b"holds too much" in dropped[0].recv(4096)
        stack.close()
        with daemon.connect() as connection, connection.makefile() as lines:
            connection.sendall(b"[" + b"{}," * 690_000 + b"{}]\n")
            assert json.loads(lines.readline())["event"] == "error"
        assert "limit of 64 files" in daemon.ask("run", cases=[{"name": "x", "text": CASE}] * 65)[0]["text"]

        padded = b'{"protocol": 1, "op": "run", "cases": ["19.5.6"], "detach": true}'.ljust(2_000_000)
        with daemon.connect() as connection, connection.makefile() as lines:
            connection.sendall((padded + b"\n") * 9)
            replies = [json.loads(lines.readline()) for _ in range(9)]
        assert replies[7]["event"] == "queued" and "the queue is full" in replies[8]["text"]


def flood(daemon, stop, request):
    while not stop.is_set():
        with contextlib.suppress(OSError), daemon.connect() as connection:
            connection.sendall(request * 20)
            connection.recv(1)


def test_floods_and_stalls_do_not_change_another_benchs_verdict():
    benches = {"good": {},
               "noisy": {"driver": {"command": "nice yes >&2 & nice yes", "timeout": "1h"}},
               "stalled": {"driver": {"command": "sleep 1000", "timeout": "1h"}},
               "flooding": {"driver": {"command": f"nice /usr/bin/python3 {ROOT}/tests/e2e/flooding_ue.py"}}}
    with Daemon(json.dumps({"format": 1, "benches": benches})) as daemon, contextlib.ExitStack() as stack:
        for bench in "noisy", "stalled", "flooding":
            daemon.ask("run", cases=["19.1.1"], bench=bench, detach=True)
        for _ in range(300):
            stack.enter_context(daemon.connect()).sendall(b'{"protocol": 1, "op": "li')
        deaf = stack.enter_context(daemon.connect())
        deaf.sendall(b'{"protocol": 1, "op": "list"}\n' * 2000)
        stop = threading.Event()
        thread = threading.Thread(target=flood, args=(daemon, stop, b'{"protocol": 1, "op": "list"}\n'))
        thread.start()
        stack.callback(thread.join)
        stack.callback(stop.set)
        done = daemon.sosrig("run", "19.5.8", "--bench", "good")
        assert done.returncode == 0, done.stdout + done.stderr


def test_what_lies_beside_a_clients_case_travels_with_it(write):
    case = write("own/mine.yaml", "{format: 1, id: mine, based-on: base, replace: {C.2: outer}}")
    write("own/base.yaml", "{format: 1, id: base, title: Base, steps: [{do: C.2}]}")
    write("own/procedures/outer.yaml", "{format: 1, procedure: outer, steps: [{do: C.22}]}")
    inner = write("own/procedures/C.22.yaml", "{format: 1, procedure: C.22, steps: [{expct: a}]}")
    with Daemon() as daemon:
        broken = daemon.sosrig("run", case)
        assert broken.returncode == 2 and "procedures/C.22.yaml:1" in broken.stderr
        inner.write_text("{format: 1, procedure: C.22, steps: [{expect: REGISTER}]}")
        done = daemon.sosrig("run", case, "--speed", 5)
        assert done.returncode == 0, done.stdout + done.stderr
        (refusal,) = daemon.ask("run", cases=[{"name": str(case), "text": case.read_text()}])
        assert 'no case "base"' in refusal["text"]
