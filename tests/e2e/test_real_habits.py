"""What real UEs do beside the plain sequence, played by the reference UE."""

import re
import subprocess

import pytest

from rig import BUILD, ROOT, reference_ue, rules_with

# On a fast clock, a busy machine can take seconds to schedule a process.
PATIENT = "format: 1\nbenches: {patient: {timers: {tolerance: 20s, wait: 3min, start: 3min}}}\n"


@pytest.fixture
def play(run, write):
    """Runs cases with these flags of the UE."""
    config = write("patient.yaml", PATIENT)
    return lambda *arguments, ue=(), speed=20: run(
        *arguments, "--config", config, "--speed", speed, "--ue-command", reference_ue(*ue))


@pytest.fixture
def scenario(write):
    def write_scenario(steps, state="normal"):
        return write("own.yaml", f"format: 1\nid: own\ntitle: Own\nstate: {state}\nsteps:\n"
                     + "".join(f"  - {step}\n" for step in steps))

    return write_scenario


def texts(case, start, side="ue"):
    return [each["text"] for each in case["messages"]
            if each["from"] == side and each["text"].startswith(start) and not each.get("repeat")]


def port(address):
    return int(address.rpartition(":")[2])


# Each pattern is a habit that must have reached the rig.
@pytest.mark.parametrize("style, ip, habits", [
    ("samsung", 6, [r"rport;keep;transport=TCP", r"Call-ID: \w+@\[", r'response="",algorithm=',
                    r"b=RS:0\n", r"gs:Circle", r"Content-Disposition", r"Route: .*\nRoute: ",
                    r"From: <tel:"]),
    ("qualcomm", 4, [r"\nv: SIP", r"ipsec-3gpp; alg=[\w-]+; ealg=[\w-]+; spi-c=3\d{9}", r"A1B2C3D",
                     r"^OPTIONS ", r"\\x00", r"CSeq: 99999\d{4}", r"^INVITE sip:.*;user=phone "]),
    ("iphone", 6, [r"Contact: sip:\[", r"Security-Verify: .*prot=esp;q=", r"a=inactive",
                   r"EVS/16000\n", r"CSeq: .*\nVia: "]),
    ("pixel", 4, [r"spi-c=2\d{3};", r"Content-Length: 0\nAllow", r"RTP/AVP 127", r"sos\.police",
                  r"P-Preferred-Identity: <sip:\d{15}@[\d.]+:5060>", r"^SIP/2.0 100 "]),
])
def test_each_style_passes_every_case_without_a_warning(play, style, ip, habits):
    # The order of these cases' steps rests on a gap of a few seconds.
    timed = ["19.5.7", "19.5.8", "19.5.8-mo"]
    # A twin takes the UE through the same steps.
    others = [path.stem for path in sorted((ROOT / "scenarios").glob("*.yaml"))
              if path.stem not in timed and not path.stem.endswith("-5gs")]
    cases = []
    for names, speed in (timed, 4), (others, 40):
        outcome = play(*names, "--jobs", 4, "--ip", ip, ue=["--style", style], speed=speed)
        outcome.assert_all_pass(len(names))
        cases += outcome.report["cases"]
    # One style registers once more after a refusal, which these two cases warn of.
    warned = {(case["id"], rule) for case in cases for rule in rules_with(case, "warn")}
    assert warned == {(name, "sequence.forbidden") for name in ("19.4.6", "19.4.7")
                      if style == "iphone"}
    sent = [text for case in cases for text in texts(case, "")]
    assert [habit for habit in habits if not any(re.search(habit, text) for text in sent)] == []


def test_a_register_after_the_403_is_recorded_and_left_unanswered(play):
    outcome = play("19.4.5", ue=["--style", "iphone"])
    outcome.assert_all_pass()
    answers = [text.split()[1] for text in texts(outcome.case, "SIP/", "network")
               if " REGISTER\n" in text]
    assert (len(texts(outcome.case, "REGISTER")), answers) == (3, ["401", "403"])


def findings(outcome):
    return {case["id"]: (case["verdict"], sorted({(check["rule"], check["result"])
                                                  for check in case["checks"]}))
            for case in outcome.report["cases"]}


@pytest.mark.parametrize("faults", [
    [], ["no-sos", "register-no-path", "security-verify-changed", "invite-accept", "location-cid",
         "bye-route-order", "not-anonymous", "response-one-via"]])
def test_order_case_folding_and_compact_names_change_no_finding(play, faults):
    cases = ("19.1.1", "19.3.1", "19.4.1", "19.5.8", "--jobs", 4)
    flags = ["--transport", "tcp" if faults else "udp", *(f"--fault={name}" for name in faults)]
    plain = play(*cases, ue=flags)
    assert plain.status == (1 if faults else 0), plain.output
    for seed in 1, 2, 3:
        scrambled = play(*cases, ue=[*flags, "--scramble", seed])
        assert findings(scrambled) == findings(plain), scrambled.output
        assert not any("\nMax-Forwards: 70\n" in text
                       for text in texts(scrambled.report["cases"][0], ""))


def test_the_ue_falls_back_to_giba_when_sec_agree_is_unsupported(play, scenario):
    outcome = play(scenario(["{expect: REGISTER, like: initial}",
                             "{send: 420, headers: {Unsupported: sec-agree}}",
                             "{expect: REGISTER, like: initial}"]))
    first, second = texts(outcome.case, "REGISTER")[:2]
    for header in "Authorization:", "Security-Client:", "Require:":
        assert header in first and header not in second


def test_the_ue_registers_anew_after_it_is_deactivated(play, scenario):
    body = ('<reginfo xmlns="urn:ietf:params:xml:ns:reginfo"><registration>'
            '<contact state="terminated" event="deactivated"/></registration></reginfo>')
    outcome = play(scenario([
        "{do: C.2}",
        f"{{send: NOTIFY, on: normal, content-type: application/reginfo+xml, body: '{body}'}}",
        "{expect: 200}", "{do: C.2}"]), ue=["--transport", "udp"])
    outcome.assert_all_pass()
    assert len(outcome.case["sas"]) == 2


@pytest.mark.parametrize("style, count", [("qualcomm", 2), ("pixel", 1)])
def test_refresh_and_deregistration_stay_on_the_old_sas(play, scenario, style, count):
    outcome = play(scenario([
        "{expect: REGISTER, like: initial}", "{send: 401}",
        "{expect: REGISTER, like: challenge-answer}", "{send: 200, expires: 20s}",
        "{wait: 15s}", "{ue: power-off}",
        "{expect: REGISTER, like: deregistration}", "{send: 200}", "{wait: 5s}"]),
        ue=["--style", style])
    outcome.assert_all_pass()
    assert f"nc={count:08}" in texts(outcome.case, "REGISTER")[2]
    assert len(outcome.case["sas"]) == 1
    assert {each.get("sa") for each in outcome.case["messages"][2:]} == {1}
    assert "leaving -> unregistered" in (outcome.folder / "own/ue.log").read_text()


def test_tcp_toward_the_ue_leaves_the_client_port_and_may_idle_for_an_hour(play, scenario):
    outcome = play(scenario(["{do: C.2}", "{wait: 1h}", "{send: MESSAGE, like: sms, on: normal}",
                             "{expect: 200}"]), ue=["--style", "pixel"], speed=1000)
    outcome.assert_all_pass()
    (sas,) = outcome.case["sas"]
    requests = [each for each in outcome.case["messages"]
                if each["from"] == "network" and not each["text"].startswith("SIP/")]
    assert [(each["transport"], port(each["source"]), port(each["destination"]))
            for each in requests] == [("TCP", sas["network"]["port_c"], sas["ue"]["port_s"])] * 2
    assert all(f":{sas['network']['port_s']};branch" in each["text"] for each in requests)


def test_a_cancel_with_sdp_and_a_spaced_reason_ends_the_call(play, scenario):
    outcome = play(scenario([
        "{do: dial}", "{do: C.20}", "{expect: INVITE, like: emergency, name: invite}",
        "{send: 180}", "{ue: hang-up}", "{expect: CANCEL}", "{send: 200}",
        "{send: 487, to: invite}", "{expect: ACK}"], state="no-ims"), ue=["--style", "qualcomm"])
    outcome.assert_all_pass()
    (cancel,) = texts(outcome.case, "CANCEL")
    assert "RELEASE_CAUSE ;cause=1" in cancel and "m=audio" in cancel
    assert "User ends call" in outcome.output


def test_audio_comes_back_throughout_the_call(play):
    outcome = play("19.5.10", ue=["--style", "iphone"])
    outcome.assert_all_pass()
    (media,) = outcome.case["media"]
    log = (outcome.folder / "19.5.10/ue.log").read_text()
    rtp, rtcp = map(int, re.search(r"(\d+) RTP and (\d+) RTCP", log).groups())
    assert (media["codec"], media["lost"]) == ("EVS", 0)
    assert min(media["received"], rtp) >= 10 and rtcp >= 1


def test_another_plmn_is_used_and_recorded(run, write):
    config = write("plmn.yaml", "format: 1\nbenches: {other: {plmn: 999/001,\n"
                                "  subscriber: {imsi: 999001000000017}}}\n")
    outcome = run("19.1.1", "--config", config)
    outcome.assert_all_pass()
    assert outcome.case["device"]["domain"] == "ims.mnc001.mcc999.3gppnetwork.org"
    assert "utran-cell-id-3gpp=999001" in texts(outcome.case, "INVITE")[0]


def alone(*flags, actions="", **variables):
    """The UE with nobody to talk to, on the loopback of a namespace of its own."""
    names = ("IMS_ADDR", "IMS_PCSCF", "SOS_ADDR", "SOS_PCSCF")
    addresses = {f"SOSRIG_{name}": f"127.0.0.{index}" for index, name in enumerate(names, 1)}
    command = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$0" "$@"',
               BUILD / "sosrig-ue", *flags]
    return subprocess.run(command, input=actions, capture_output=True, text=True, timeout=60,
                          env={"PATH": "/usr/bin:/usr/sbin", **addresses, **variables}, check=False)


def test_the_ue_answers_each_action_and_exits_when_its_input_ends():
    script = {"dial-emergency": "error", "set-state sleepy": "error", "set-location 91 0": "error",
              "set-state no-sim": "ok", "power-on": "ok", "set-state normal": "error",
              "dial 555": "error", "send-sms 555 hello": "error", "dance": "error",
              "dial 911": "ok", "dial 112": "error", "hang-up": "ok", "power-off": "ok"}
    done = alone(actions="\n".join(script))
    assert [line.split()[0] for line in done.stdout.splitlines()] == list(script.values())
    assert done.returncode == 0 and "sent INVITE urn:service:sos" in done.stderr, done.stderr


@pytest.mark.parametrize("flags, variables, cause", [
    (["--fault", "typo"], {}, "--list-faults"), (["--suite", "null/null"], {}, "no valid pair"),
    (["--transport", "sctp"], {}, "udp, tcp, auto"), (["--sqn"], {}, "needs a value"),
    ([], {"SOSRIG_SOS_ADDR": ""}, "SOSRIG_SOS_ADDR"), ([], {"SOSRIG_K": "00"}, "SOSRIG_K")])
def test_the_ue_refuses_bad_settings(flags, variables, cause):
    done = alone(*flags, **variables)
    assert done.returncode == 2 and cause in done.stderr, done.stderr
