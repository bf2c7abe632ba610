"""The prompt, AT and adb drivers, the hooks and radio isolation, on a bench that is not virtual."""

import json
import os
import pty
import re
import signal
import subprocess
import threading
import tty

import pytest

from live import Daemon, Live, wait_until
from rig import SOSRIG
from wired import Lab


@pytest.fixture
def lab(tmp_path):
    made = Lab(tmp_path)
    yield made
    made.close()


class Modem:
    """TS 27.007 on a pseudo-terminal, with echo and unsolicited lines, in front of the UE."""

    ACTIONS = {"AT+CFUN=1": "power-on", "AT+CFUN=4": "power-off", "ATD112;": "dial-emergency",
               "AT+CHUP": "hang-up", "AT+XNOIMS": "set-state no-ims"}

    def __init__(self, lab, answers=None, may_hang_up=lambda: True):
        self.lab, self.answers, self.may_hang_up, self.heard = lab, answers or {}, may_hang_up, []
        self.near, self.far = pty.openpty()
        tty.setraw(self.far)
        self.driver = {"kind": "at", "device": os.ttyname(self.far),
                       "commands": {"set-state no-ims": "AT+XNOIMS"}}
        threading.Thread(target=self.serve, daemon=True).start()

    def read_until(self, end):
        data = b""
        while not data.endswith(end):
            data += os.read(self.near, 1)
        return data[:-1].decode()

    def serve(self):
        while command := self.read_until(b"\r"):
            self.heard.append(command)
            os.write(self.near, f"{command}\r\r\n+CREG: 1\r\n".encode())
            if command.startswith("AT+CMGS"):
                os.write(self.near, b"\r\n> ")
                self.heard.append(self.read_until(b"\x1a"))
                continue
            if command == "AT+CHUP":
                wait_until(self.may_hang_up, "the call could end")
            if command in self.ACTIONS and command not in self.answers:
                self.lab.tell_ue(self.ACTIONS[command])
            os.write(self.near, f"\r\n{self.answers.get(command, 'OK')}\r\n".encode())


def start(lab, config, *arguments, **options):
    return Live(*lab.prefix, SOSRIG, *arguments, "--config", config, "--out", lab.folder / "out",
                **options)


def outcome(lab, live, stop=None):
    status = live.finish(stop)
    (case,) = json.loads((lab.folder / "out/report.json").read_text())["cases"]
    return status, case["verdict"], case.get("reason", "")


def test_at_commands_run_a_case_and_the_hooks_run_around_it(lab):
    trace = lab.folder / "hooks"
    modem = Modem(lab, may_hang_up=lambda: "voice" in trace.read_text())
    hooks = {"emergency-bearer": f"echo bearer >>{trace}", "after": f"echo after >>{trace}",
             "voice-bearer": f"echo voice $SOSRIG_MEDIA_ADDR >>{trace}"}
    with start(lab, lab.config_file(modem.driver, **hooks), "run", "19.1.1", "--isolated") as live:
        assert outcome(lab, live)[:2] == (0, "pass"), live.text
    assert modem.heard == ["AT+CFUN=4", "AT+CFUN=1", "ATD112;", "AT+CHUP", "AT+CFUN=4"]
    assert trace.read_text() == "bearer\nvoice 198.51.100.10\nafter\n"
    lab.wait_until_unwired()


def test_a_modem_that_refuses_to_dial_is_not_asked_again_and_is_hung_up(lab):
    modem = Modem(lab, {"ATD112;": "+CME ERROR: 30"})
    with start(lab, lab.config_file(modem.driver), "run", "19.1.1", "--isolated") as live:
        status, verdict, reason = outcome(lab, live)
    assert (status, verdict) == (3, "inconclusive") and "+CME ERROR: 30" in reason
    assert modem.heard[2:] == ["ATD112;", "AT+CHUP", "AT+CFUN=4"]


def test_an_sms_whose_result_never_comes_does_not_block_the_modem(lab):
    modem = Modem(lab)
    with start(lab, lab.config_file(modem.driver), "serve", "--isolated") as live:
        live.say('send-sms +12025550123 say "hi"')
        live.say("hang-up")
        live.say("power-on")
        live.expect("200 OK")
        live.say("quit")
        live.finish()
    at = modem.heard.index("AT+CMGF=1")
    assert modem.heard[at + 1:at + 4] == ['AT+CMGS="+12025550123"', 'say "hi"', "AT+CHUP"]


def test_ctrl_c_in_a_call_hangs_up(lab):
    modem = Modem(lab)
    with start(lab, lab.config_file(modem.driver), "run", "19.5.6", "--isolated") as live:
        live.expect("ACK")
        assert outcome(lab, live, signal.SIGINT)[:2] == (3, "error")
    assert modem.heard == ["AT+XNOIMS", "AT+CFUN=4", "AT+CFUN=1", "ATD112;", "AT+CHUP", "AT+CFUN=4"]


def stand_in_adb(lab, dialling=None):
    path = lab.folder / "adb"
    path.write_text(f"""#!/bin/sh
printf '%s\\n' "$*" >>{lab.folder}/adb.log
case "$4" in
*"airplane-mode enable") echo power-off >{lab.fifo} ;;
*"airplane-mode disable") echo power-on >{lab.fifo} ;;
*CALL_EMERGENCY*tel:112*) {dialling or f"echo dial-emergency >{lab.fifo}"} ;;
*KEYCODE_ENDCALL) echo hang-up >{lab.fifo} ;;
*) sh -c "$4" ;;
esac
""")
    path.chmod(0o755)
    return {"kind": "adb", "command": str(path), "device": "0A1B"}


def test_adb_runs_a_case(lab):
    with start(lab, lab.config_file(stand_in_adb(lab)), "run", "19.1.1", "--isolated") as live:
        assert outcome(lab, live)[:2] == (0, "pass"), live.text
    commands = (lab.folder / "adb.log").read_text().splitlines()
    assert len(commands) == 5 and all(line.startswith("-s 0A1B shell ") for line in commands)


def test_an_error_that_android_only_prints_is_noticed(lab):
    driver = stand_in_adb(lab, "echo 'Error: Activity not started'")
    with start(lab, lab.config_file(driver), "run", "19.1.1", "--isolated") as live:
        status, verdict, reason = outcome(lab, live)
    assert (status, verdict) == (3, "inconclusive") and "Activity not started" in reason


def test_the_text_of_an_sms_is_never_a_command(lab):
    sent, text = lab.folder / "sent", f"a'; touch {lab.folder}/x; '$(touch {lab.folder}/x)"
    driver = {**stand_in_adb(lab), "commands": {"send-sms": f"printf %s {{text}} >{sent}"}}
    with start(lab, lab.config_file(driver), "serve", "--isolated") as live:
        live.say(f"send-sms 1 {text}")
        live.say("power-on")
        live.expect("200 OK")
        live.finish(signal.SIGINT)
    assert sent.read_text() == text and not (lab.folder / "x").exists()


@pytest.mark.parametrize("answer", ["", "no"])
def test_nothing_happens_until_isolation_is_confirmed_with_a_yes(lab, answer):
    modem, touched = Modem(lab), lab.folder / "touched"
    with start(lab, lab.config_file(modem.driver, before=f"touch {touched}"), "run", "19.1.1") as live:
        live.expect(r"real emergency centre.*\[yes/no\]")
        live.say(answer)
        status, verdict, reason = outcome(lab, live)
    assert (status, verdict) == (3, "inconclusive") and "isolation" in reason
    assert not modem.heard and not touched.exists()


def test_an_operator_at_a_terminal_runs_a_case(lab):
    with start(lab, lab.config_file("prompt"), "run", "19.1.1", terminal=True,
               env={**os.environ, "NO_COLOR": "1"}) as live:
        live.expect(r"\[yes/no\]")
        live.say("yes")
        questions = lab.operate(live)
        assert outcome(lab, live)[:2] == (0, "pass"), live.text
    assert [question.split()[0] for question in questions] == ["Put", "Take", "Dial", "End", "Put"]
    assert not re.search(r"\x1b\[[0-9;]*m", live.text)


def test_a_question_outlasts_a_dropped_connection(lab):
    with Daemon(lab.config("prompt"), lab.prefix) as daemon:
        with daemon.live("run", "19.1.1") as first:
            first.expect(r"\[yes/no\]")
            first.say("yes")
            lab.operate(first, until="Take the UE out")
            first.expect("Dial the emergency number")
            first.finish(signal.SIGHUP)
        assert "asks: Dial the emergency number" in daemon.sosrig("status").stdout
        with daemon.live("attach") as second:
            assert lab.operate(second)[0].startswith("Dial")
            assert second.finish() == 0, second.text
        assert "REGISTER" in second.text[:second.text.index("? Dial")]
        assert [case["verdict"] for case in daemon.report(1)["cases"]] == ["pass"]
        assert "last: " in (daemon.state / "sqn-001010123456789").read_text()


def test_only_a_run_started_without_input_is_refused_its_isolation(lab):
    with Daemon(lab.config("prompt"), lab.prefix) as daemon:
        unattended = daemon.sosrig("run", "19.1.1", stdin=subprocess.DEVNULL)
        assert unattended.returncode == 3 and "--isolated" in unattended.stderr
        daemon.ask("run", cases=["19.1.1"], detach=True)
        with Live("sh", "-c", f"exec {SOSRIG} attach </dev/null", env=daemon.environment) as visitor:
            visitor.expect("no input here")
        assert "asks: A UE whose" in daemon.sosrig("status").stdout


def test_a_link_that_goes_down_is_not_the_ues_fault(lab):
    with start(lab, lab.config_file(Modem(lab).driver), "run", "19.5.8", "--isolated") as live:
        live.expect("REGISTER")
        lab.ip("link", "set", "lab0", "down")
        lab.ip("link", "set", "lab1", "down")
        status, verdict, reason = outcome(lab, live)
    assert status == 3 and verdict in ("error", "inconclusive") and "down" in reason
    lab.wait_until_unwired()


def test_kill_9_takes_the_links_with_it(lab):
    with start(lab, lab.config_file(Modem(lab).driver), "run", "19.5.6", "--isolated") as live:
        live.expect("ACK")
        assert "lab1" in lab.ip("-brief", "link")
        live.finish(signal.SIGKILL)
    lab.wait_until_unwired()


def test_doctor_names_what_a_bench_lacks(lab):
    config = json.loads(lab.config({"kind": "at", "device": "/dev/absent"}))
    config["benches"]["phone"]["bearers"]["normal"]["attach"] = "macvlan"
    path = lab.folder / "lab.yaml"
    path.write_text(json.dumps(config))
    with Live(*lab.prefix, SOSRIG, "doctor", "--config", path) as live:
        assert live.finish() == 3
    problems = re.findall(r"PROBLEM +(.*)\n +Remedy: ", live.text)
    assert len(problems) == 2 and "no interface lab0" in problems[0] and "/dev/absent" in problems[1]
    with Live(*lab.prefix, SOSRIG, "doctor", "--config", lab.config_file("prompt")) as live:
        assert live.finish() == 0, live.text
    lab.wait_until_unwired()
