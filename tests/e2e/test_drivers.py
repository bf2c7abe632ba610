"""The prompt, AT and adb drivers, the hooks and radio isolation, on a bench that is not virtual."""

import fcntl
import json
import os
import re
import signal
import subprocess
import termios
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from android import Phone
from handset import FIRMWARE, IMSI, MODEL
from live import Daemon, Live, wait_until
from modem import Modem
from rig import SOSRIG, sosrig
from wired import Lab

QUICK = {"timers": {"start": "4s"}}


@pytest.fixture
def lab(tmp_path):
    made = Lab(tmp_path)
    yield made
    made.close()


def outcome(lab, live, stop=None):
    status = live.finish(stop)
    (case,) = lab.cases()
    return status, case["verdict"], case.get("reason", "")


def run_case(lab, device, case="19.1.1", bench=None):
    with lab.start(lab.config_file(device.driver, bench), "run", case, "--isolated") as live:
        return outcome(lab, live)


def run_slowly(folder, kind, case):
    folder.mkdir()
    lab = Lab(folder)
    try:
        device = kind(lab, search=5, clearing=2)
        with lab.start(lab.config_file(device.driver), "run", case, "--isolated") as live:
            live.finish(patience=400)
        (result,) = lab.cases()
        assert result["verdict"] in ("pass", "skipped"), live.text
        assert not device.dialled_without_service and not device.call
        assert result["verdict"] == "skipped" or not device.is_on
        assert not getattr(device, "stray_keys", 0)
        return result
    finally:
        lab.close()


@pytest.mark.parametrize("kind", [Modem, Phone])
def test_every_case_passes_with_a_device_that_is_slow(tmp_path, kind):
    """5 s to find service and 2 s to hang up. Cases beyond the default options are skipped."""
    cases = [each["id"] for each in json.loads(sosrig("list", "--json").stdout)]
    # It allows 3 s from hang-up to the short message, so it waits until the crowd has thinned.
    cases.remove("19.5.8-mo")
    with ThreadPoolExecutor(len(cases)) as pool:
        runs = [pool.submit(run_slowly, tmp_path / case, kind, case) for case in cases]
        wait(runs, timeout=70)
        results = [run_slowly(tmp_path / "19.5.8-mo", kind, "19.5.8-mo")]
        results += [run.result() for run in runs]
    passed = {each["id"]: each for each in results if each["verdict"] == "pass"}
    assert len(passed) >= 16
    assert passed["19.1.1"]["device"].items() >= {"model": MODEL, "firmware": FIRMWARE,
                                                  "sim": "ready"}.items()
    assert passed["19.4.1"]["device"]["sim"] == "absent"


def test_at_commands_run_a_case_and_the_hooks_run_around_it(lab):
    trace = lab.folder / "hooks"
    modem = Modem(lab)
    modem.answers["AT+CHUP"] = lambda: (wait_until(lambda: "voice" in trace.read_text(), "voice")
                                        and modem.carry_out("AT+CHUP", None))
    hooks = {"emergency-bearer": f"echo bearer >>{trace}", "after": f"echo after >>{trace}",
             "voice-bearer": f"echo voice $SOSRIG_MEDIA_ADDR >>{trace}"}
    with lab.start(lab.config_file(modem.driver, **hooks), "run", "19.1.1", "--isolated") as live:
        assert outcome(lab, live)[:2] == (0, "pass"), live.text
    assert modem.orders == ["AT+CFUN=4", "AT+CFUN=1", "ATD112;", "AT+CHUP", "AT+CFUN=4"]
    assert trace.read_text() == "bearer\nvoice 198.51.100.10\nafter\n"
    assert lab.cases()[0]["device"]["imsi"] == IMSI
    lab.wait_until_unwired()


@pytest.mark.parametrize("kind", [Modem, Phone])
def test_a_ue_that_finds_no_service_is_not_dialled(lab, kind):
    device = kind(lab, search=None)
    status, verdict, reason = run_case(lab, device, "19.1.4", QUICK)
    assert (status, verdict) == (3, "inconclusive") and "reports: no service, SIM ready" in reason
    assert not device.dialled_without_service and not device.is_on


def test_a_modem_without_read_back_gets_its_settling_time(lab):
    queries = ("AT+CFUN?", "AT+CEREG?", "AT+CLCC", "AT+CPIN?", "AT+CGMM", "AT+CMEE=1")
    modem = Modem(lab, dict.fromkeys(queries, "ERROR"), search=1.5)
    modem.driver["settle"] = "4s"
    assert run_case(lab, modem, "19.1.4")[:2] == (0, "pass")


def test_a_modem_that_refuses_to_dial_is_not_asked_again_and_is_hung_up(lab):
    modem = Modem(lab, {"ATD112;": "+CME ERROR: 30"})
    status, verdict, reason = run_case(lab, modem)
    assert (status, verdict) == (3, "inconclusive") and "+CME ERROR: 30" in reason
    assert modem.orders[2:] == ["ATD112;", "AT+CHUP", "AT+CFUN=4"]


@pytest.mark.parametrize("at_once, later", [
    (None, "NO CARRIER"), (None, "+CME ERROR: 30"), ("OK", "NO CARRIER"), ("OK", None)])
def test_a_dial_that_fails_later_is_not_the_ues_fault(lab, at_once, later):
    def fail():
        modem.other_call = None
        if later:
            modem.say(later)

    def dial():
        modem.other_call = "dialling"
        modem.later(1.5, fail)
        return at_once

    modem = Modem(lab, {"ATD112;": dial})
    status, verdict, reason = run_case(lab, modem, "19.1.4")
    assert (status, verdict) == (3, "inconclusive")
    assert "No service" in reason and ("ended before" in reason or later and later in reason)


def test_a_short_message_that_is_refused_later_is_not_the_ues_fault(lab):
    def refuse():
        os.write(modem.ports[1][0], b"\r\n> ")
        modem.read_until(modem.ports[1][0], b"\x1a")
        modem.later(1, lambda: modem.say("+CMS ERROR: 331", modem.ports[1][0]))

    modem = Modem(lab, {'AT+CMGS="+12025550199"': refuse})
    case = lab.folder / "sms.yaml"
    case.write_text("{format: 1, id: s, title: S, steps: [{do: C.2}, {ue: send-sms}, "
                    "{expect: MESSAGE, like: sms}]}")
    assert run_case(lab, modem, case) == (
        3, "inconclusive", 'AT+CMGS="+12025550199": the modem answered +CMS ERROR: 331')


def test_an_sms_whose_result_never_comes_does_not_block_the_modem(lab):
    modem = Modem(lab)
    del modem.driver["sms-device"]
    with lab.start(lab.config_file(modem.driver), "serve", "--isolated") as live:
        live.say('send-sms +12025550123 say "hi"')
        live.say("hang-up")
        live.say("power-on")
        live.expect("200 OK")
        live.say("quit")
        live.finish()
    assert modem.orders[:4] == ["AT+CMGF=1", 'AT+CMGS="+12025550123"', 'say "hi"', "AT+CHUP"]


def test_a_modem_answers_holds_resumes_and_makes_ecalls(lab):
    def becomes(state):
        def change():
            modem.other_call = state(modem.other_call)
            return "OK"
        return change

    modem = Modem(lab, {"ATA": becomes(lambda _: "active"),
                        "AT+CHLD=2": becomes({"active": "held", "held": "active"}.get),
                        **{f"AT+CECALL={kind}": becomes(lambda _: "dialling") for kind in "023"}})
    with lab.start(lab.config_file(modem.driver), "serve", "--isolated") as live:
        live.say("answer")
        wait_until(lambda: "AT+CLCC" in modem.heard, "it was asked for its calls")
        assert not modem.orders
        modem.other_call = "ringing"
        for action in ("hold", "hold", "status", "resume", "hang-up", "dial-ecall manual", "hang-up",
                       "dial-ecall automatic", "hang-up", "dial-ecall test", "status"):
            live.say(action)
        live.expect("The UE reports: .*call held")
        live.expect("The UE reports: .*call dialling")
        live.finish(signal.SIGINT)
    assert modem.orders == ["ATA", "AT+CHLD=2", "AT+CHLD=2", "AT+CHUP", "AT+CECALL=2", "AT+CHUP",
                            "AT+CECALL=3", "AT+CHUP", "AT+CECALL=0", "AT+CHUP", "AT+CFUN=4"]


def test_ctrl_c_in_a_call_hangs_up(lab):
    modem = Modem(lab)
    with lab.start(lab.config_file(modem.driver), "run", "19.5.6", "--isolated") as live:
        live.expect("ACK")
        assert outcome(lab, live, signal.SIGINT)[:2] == (3, "error")
    assert modem.orders == ["AT+XSTATE=no-ims", "AT+CFUN=4", "AT+CFUN=1", "ATD112;", "AT+CHUP",
                            "AT+CFUN=4"]


def test_ctrl_c_while_the_dialler_opens_dials_nothing(lab):
    phone = Phone(lab)
    with lab.start(lab.config_file(phone.driver), "run", "19.1.4", "--isolated") as live:
        wait_until(lambda: "sleep 2" in phone.heard, "the dialler was open")
        assert outcome(lab, live, signal.SIGINT)[:2] == (3, "error")
    assert not any("ENTER" in each for each in phone.heard) and not phone.is_on


def test_a_rooted_phone_dials_without_its_screen(lab):
    assert run_case(lab, Phone(lab, is_root=True, is_locked=True))[:2] == (0, "pass")


def test_a_dial_that_android_drops_is_not_the_ues_fault(lab):
    phone = Phone(lab)
    status, verdict, reason = run_case(lab, phone, "19.1.4",
                                       {**QUICK, "numbers": {"emergency": "999"}})
    assert (status, verdict) == (3, "inconclusive") and "emergency numbers lacks 999" in reason
    assert phone.heard.count("input keyevent KEYCODE_ENTER") == 1 and not phone.stray_keys


@pytest.mark.parametrize("command, cause", [
    ("echo 'Error: Activity not started'", "Activity not started"),
    ("am start -a android.intent.action.CALL_EMERGENCY -d tel:112",
     "255: java.lang.SecurityException: Permission Denial.*the shell lacks that right")])
def test_androids_complaint_is_the_reason(lab, command, cause):
    phone = Phone(lab)
    phone.driver["commands"]["dial-emergency"] = command
    status, verdict, reason = run_case(lab, phone)
    assert (status, verdict) == (3, "inconclusive") and re.search(cause, reason), reason


def test_the_operator_does_what_the_phone_will_not(lab):
    phone = Phone(lab, headset_key_mutes=True)
    phone.driver["operator"] = ["dial-emergency"]
    with lab.start(lab.config_file(phone.driver), "run", "19.1.1", "--isolated") as live:
        live.expect("Dial the emergency number 112")
        phone.dial("dial-emergency")
        live.say("")
        live.expect("End the call on the UE NOW")
        phone.hang_up()
        live.say("")
        assert outcome(lab, live)[:2] == (0, "pass"), live.text
    assert phone.heard.count("input keyevent KEYCODE_HEADSETHOOK") == 3


def test_a_call_that_the_phone_will_not_end_is_released_by_the_network(lab):
    phone = Phone(lab, headset_key_mutes=True)
    with lab.start(lab.config_file(phone.driver), "run", "19.1.1", "--isolated") as live:
        live.expect("End the call on the UE NOW")
        live.say("no")
        status, verdict, reason = outcome(lab, live)
    assert (status, verdict) == (3, "inconclusive") and "reports: normal service" in reason
    assert "received BYE" in lab.ue_log() and not phone.call and not phone.is_on
    assert "call_may_be_up" not in lab.cases()[0]


def test_a_call_that_never_reached_the_rig_and_stays_up_stops_the_run(lab):
    phone = Phone(lab, headset_key_mutes=True)
    phone.dial = lambda _: setattr(phone, "other_call", "active")
    with lab.start(lab.config_file(phone.driver, QUICK), "run", "19.1.4", "19.1.1",
                   "--isolated") as live:
        live.expect("End the call on the UE NOW")
        live.say("no")
        assert live.finish() in (1, 3)
    first, second = lab.cases()
    assert "A CALL MAY STILL BE UP" in live.text and first["call_may_be_up"]
    assert second["verdict"] == "inconclusive" and "may still be up" in second["reason"]
    assert phone.heard.count("input keyevent KEYCODE_ENTER") == 1


def test_the_text_of_an_sms_is_never_a_command(lab):
    sent, text = lab.folder / "sent", f"a'; touch {lab.folder}/x; '$(touch {lab.folder}/x)"
    driver = {**Phone(lab).driver, "commands": {"send-sms": f"printf %s {{text}} >{sent}"}}
    with lab.start(lab.config_file(driver), "serve", "--isolated") as live:
        live.say(f"send-sms 1 {text}")
        live.say("power-on")
        live.expect("200 OK")
        live.finish(signal.SIGINT)
    assert sent.read_text() == text and not (lab.folder / "x").exists()


@pytest.mark.parametrize("answer", ["", "no"])
def test_nothing_happens_until_isolation_is_confirmed_with_a_yes(lab, answer):
    modem, touched = Modem(lab), lab.folder / "touched"
    with lab.start(lab.config_file(modem.driver, before=f"touch {touched}"), "run", "19.1.1") as live:
        live.expect(r"real emergency centre.*\[yes/no\]")
        live.say(answer)
        status, verdict, reason = outcome(lab, live)
    assert (status, verdict) == (3, "inconclusive") and "isolation" in reason
    assert not modem.heard and not touched.exists()


def test_an_operator_at_a_terminal_runs_a_case(lab):
    with lab.start(lab.config_file("prompt"), "run", "19.1.1", terminal=True,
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
    with lab.start(lab.config_file(Modem(lab).driver), "run", "19.5.8", "--isolated") as live:
        live.expect("REGISTER")
        lab.ip("link", "set", "lab0", "down")
        lab.ip("link", "set", "lab1", "down")
        status, verdict, reason = outcome(lab, live)
    assert status == 3 and verdict in ("error", "inconclusive") and "down" in reason
    lab.wait_until_unwired()


def test_kill_9_takes_the_links_with_it(lab):
    with lab.start(lab.config_file(Modem(lab).driver), "run", "19.5.6", "--isolated") as live:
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


def doctor(lab, driver, bench=None):
    touched = lab.folder / "touched"
    config = lab.config_file(driver, bench, before=f"touch {touched}")
    with Live(*lab.prefix, SOSRIG, "doctor", "--config", config) as live:
        status = live.finish()
    assert not touched.exists()
    problems = re.findall(r"PROBLEM +(.*)\n +Remedy: ", live.text)
    assert status == (3 if problems else 0), live.text
    return "; ".join(problems), live.text


def test_doctor_talks_to_a_modem_and_never_dials(lab):
    modem = Modem(lab)
    problems, text = doctor(lab, modem.driver)
    assert not problems and f"{MODEL}, {FIRMWARE} reports" in text
    assert IMSI in doctor(lab, modem.driver, {"subscriber": {"imsi": "001019999999999"}})[0]
    modem.state, modem.answers = "no-sim", {"AT+CHUP=?": "ERROR"}
    assert re.search("SIM is absent.*lack voice", doctor(lab, modem.driver)[0])
    modem.answers = {"ATV1": None}
    assert "did not answer" in doctor(lab, {**modem.driver, "timeout": "1s"})[0]
    assert not modem.orders


def test_a_port_that_modemmanager_holds_is_left_alone(lab):
    modem = Modem(lab)
    fcntl.ioctl(modem.ports[0][1], termios.TIOCEXCL)
    problems, text = doctor(lab, modem.driver)
    assert "ModemManager" in problems and "ID_MM_DEVICE_IGNORE" in text
    status, verdict, reason = run_case(lab, modem)
    assert (status, verdict) == (3, "inconclusive") and "in use" in reason and not modem.heard


def test_doctor_talks_to_a_phone_and_never_dials(lab):
    phone = Phone(lab)
    assert not doctor(lab, phone.driver)[0]
    problems = doctor(lab, phone.driver, {"plmn": "999/01", "numbers": {"emergency": "999"}})[0]
    assert re.search("PLMN ,00101.*lacks 999", problems)
    assert "'other' not found" in doctor(lab, {**phone.driver, "device": "other"})[0]
    assert not any(re.match("am|input|cmd connectivity", each) for each in phone.heard)
