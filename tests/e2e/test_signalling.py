"""The radio and NAS steps, observed from S1AP and NGAP: in captures, and live from a veth."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from captures import tshark
from nas import AES, SNOW_3G, NrUe, Pdn
from ran import Cell
from rig import ROOT, SOSRIG, all_checks, assert_sanitizers_quiet, rules_with, sosrig
from sctp import Association
from test_decode_signalling import OPTIONS, TRACES, WARNING
from with_core import CELL, FAULTS, Acts, Story, attach_with, linger, wake_and_ask

ALWAYS = {"nas.establishment-cause", "nas.request-type", "nas.no-apn", "nas.pcscf-request", "nas.voice-bearer",
          "nas.address", "nas.pcscf", "nas.cell", "nas.imei", "path.bearer"}
OBSERVED = {"19.1.1": ALWAYS, "19.1.1-5gs": ALWAYS, "21.1": ALWAYS, "19.4.2": ALWAYS | {"nas.emergency-attach"},
            "19.4.1": ALWAYS | {"nas.emergency-attach", "nas.identity"}}


def findings(case, *results):
    return {(row["rule"], row["result"]) for row in all_checks(case) if row["result"] in results}


def unobserved(case):
    return {check["rule"]: check["actual"] for check in case["checks"] if check["result"] == "not-observed"
            and (check["rule"] == "radio" or check["rule"].startswith("nas."))}


def nas_rows(case):
    return [event for event in case["events"] if event["kind"] == "nas"]


def assert_clean(outcome):
    outcome.assert_all_pass()
    assert not findings(outcome.case, "warn"), outcome.output


def assert_observed(outcome, case):
    assert_clean(outcome)
    assert not unobserved(outcome.case), outcome.output
    assert rules_with(outcome.case, "pass") >= OBSERVED[case]


@pytest.mark.parametrize("case", ["19.1.1", "19.1.1-5gs", "19.4.1", "19.4.2"])
def test_the_purposes_are_observed_in_our_capture_and_in_anyones(recorded, check, tmp_path, case):
    story = Story(recorded, case)
    assert_observed(story.capture.judge(check), case)
    path = story.foreign(tmp_path / "foreign.pcap")
    assert_observed(check(path, "--case", case), case)
    rows = tshark(path, ["_ws.expert.severity", "_ws.col.Protocol"], "-Y", "sctp", *OPTIONS,
                  "-o", "sctp.checksum:CRC-32C")
    assert len(rows) > 8 and all(row["_ws.col.Protocol"][:4] in ("S1AP", "NGAP") for row in rows)
    assert all(int(each) < WARNING for row in rows for each in row["_ws.expert.severity"].split(",") if each)


@pytest.mark.parametrize("case", ["19.1.1", "19.1.1-5gs", "19.4.2", "21.1"])
def test_aes_is_deciphered_with_the_benchs_key(recorded, check, case):
    assert_observed(Story(recorded, case, {"cipher": AES}).capture.judge(check), case)


def test_without_signalling_nothing_of_it_passes(recorded, check):
    outcome = recorded("19.1.1").judge(check)
    assert_clean(outcome)
    assert set(unobserved(outcome.case).values()) == {"this needs the core's S1AP or NGAP"}
    assert "radio" in unobserved(outcome.case) and not nas_rows(outcome.case)
    assert not any(rule.startswith("nas.") for rule in rules_with(outcome.case, "pass"))


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_trips_its_rule(recorded, check, name):
    fault = FAULTS[name]
    outcome = fault.story(recorded).capture.judge(check)
    assert (fault.rule, fault.result) in findings(outcome.case, "fail", "warn"), outcome.output
    assert outcome.case["verdict"] == ("fail" if fault.result == "fail" else "pass"), outcome.output
    assert fault.result == "warn" or fault.rule in outcome.case["reason"], outcome.output


def handed_over(through_core):
    def dial(story):
        story.ue.move(CELL, story.station(), through_core)
        story.ue.connect(story.sos())

    def elsewhere(story):
        for message in story.capture.messages(bearer="normal"):
            message.text = message.text.replace("a1b2c3d", "0000100")

    return {"how": {"cell": replace(CELL, id=0x100)}, "dial": dial}, elsewhere


LEGAL = {
    "connected already": ("19.1.1", {"dial": lambda s: s.ue.connect(s.sos())}, None),
    "paged just before": ("19.1.1", {"dial": wake_and_ask("mt-Access")}, None),
    "refused once for its IP version": ("19.1.1", {"dial": lambda s: (
        wake_and_ask(refused=50)(s), s.ue.connect(s.sos()))}, None),
    "rejected before it dials": ("19.4.2", {"switch_on": lambda s: s.ue.attach(s.normal, refused=13)}, None),
    "rejected as it dials": ("19.4.2", {"dial": lambda s: (
        s.ue.attach(s.normal, cause="emergency", refused=13), Acts.dial(s))}, None),
    "IMEI with an invalid USIM": ("19.4.2", {"dial": attach_with(identity="imei")}, None),
    "options held back": ("19.4.2", {"dial": attach_with(defers=True)}, None),
    "second P-CSCF": ("19.1.1", {"dial": wake_and_ask(pcscfs=["2001:db8:2::1", "198.51.100.2", "198.51.100.1"])}, None),
    "no P-CSCF announced": ("19.1.1", {"dial": wake_and_ask(pcscfs=[])}, None),
    "IPv6": ("19.1.1", {"ip": 6}, None),
    "an interface id of its own": ("19.1.1", {"ip": 6, "dial": wake_and_ask(address="2001:db8:b::77")}, None),
    "no voice bearer": ("19.1.1", {"call": lambda s: None}, linger),
    "an answer that the capture lost": ("19.1.1", {"hang_up": lambda s: s.ue.release(s.emergency)},
                                        lambda s: (s.capture.drop(s.blocks["call"][-1]), linger(s))),
    "release after the call": ("19.1.1-5gs", {"hang_up": lambda s: s.ue.release(s.emergency)}, None),
    "refused after the call": ("19.1.1", {"hang_up": lambda s: (
        s.ue.release(s.emergency), s.ue.connect(s.sos(refused=26)))}, None),
    "a tap that sees only the uplink": ("19.4.1", {}, lambda s: (
        s.capture.drop(*s.blocks["dial"][1:], *s.blocks["call"]), linger(s))),
    "X2 handover": ("19.1.1", *handed_over(False)),
    "S1 handover": ("19.1.1", *handed_over(True)),
    "N2 handover": ("19.1.1-5gs", *handed_over(True)),
    "a cell that was just left": ("19.1.1", {"call": lambda s: (
        Acts.call(s), s.ue.move(Cell("00101", 1, 0x100), s.station()))}, None),
    "upper case": ("19.1.1", {}, lambda s: s.capture.find("INVITE").replace("a1b2c3d", "A1B2C3D")),
}


@pytest.mark.parametrize("name", LEGAL)
def test_what_is_legal_draws_no_finding(recorded, check, name):
    case, acts, edit = LEGAL[name]
    story = Story(recorded, case, **acts)
    if edit:
        edit(story)
    outcome = story.capture.judge(check)
    assert_clean(outcome)
    assert rules_with(outcome.case, "pass") >= {"nas.request-type", "nas.cell"}


def without_support(story):
    story.ue.attach(story.normal, supports_emergency=False)


@pytest.mark.parametrize("case, acts, silent, reason", [
    ("19.1.1", {"switch_on": without_support}, False, "did not announce"),
    ("19.1.1-5gs", {"switch_on": without_support}, True, "did not announce"),
    ("19.1.1", {"dial": wake_and_ask(refused=32)}, True, "PDN connectivity reject, cause #32"),
    ("19.1.1", {"dial": wake_and_ask(refused=32)}, False, "cause #32"),
    ("19.1.1-5gs", {"dial": wake_and_ask(refused=27)}, True, "establishment reject, cause #27"),
    ("19.1.1-5gs", {"dial": wake_and_ask(refused=91)}, True, "DL NAS transport, cause #91"),
    ("19.1.1", {"dial": lambda s: s.ue.up(s.ue.pdn_request(s.sos()))}, True, "did not answer"),
    ("19.4.1", {"dial": attach_with(identity="imei", refused=5)}, True, "Attach reject, cause #5"),
    ("19.4.1", {"dial": attach_with(identity="imsi")}, False, "has a USIM"),
    ("19.4.2", {"switch_on": lambda s: s.ue.attach(s.normal), "dial": wake_and_ask()}, False, "full service"),
])
def test_what_the_core_causes_is_inconclusive(recorded, check, case, acts, silent, reason):
    story = Story(recorded, case, **acts)
    outcome = (story.end_at("dial") if silent else story).capture.judge(check)
    assert (outcome.case["verdict"], outcome.status) == ("inconclusive", 3), outcome.output
    assert reason in outcome.case["reason"]


def test_a_ue_that_stays_silent_on_a_willing_core_fails(recorded, check):
    Story(recorded, "19.1.1").end_at("dial").capture.judge(check).assert_fails_on("sequence.step")


def test_a_call_that_only_the_network_detects_needs_no_emergency_support(recorded, check):
    outcome = Story(recorded, "19.3.1", switch_on=without_support, dial=lambda s: None).capture.judge(check)
    assert_clean(outcome)
    assert "nas.cell" in rules_with(outcome.case, "pass")


def crowd(story):
    """Others, who do much wrong."""
    for number in (2, 3):
        stranger = story.stranger(number, cell=Cell("00101", 9, 9))
        pdn = Pdn(f"198.51.100.{20 + number}", apn="sos", asks=(), emergency=True)
        stranger.attach(pdn, emergency=True, cause="mo-Data", supports_emergency=False)
        stranger.add_voice(pdn, rejects=26)


def nameless(story):
    """The UE shows neither IMSI nor IMEI."""
    story.ue.completion = lambda *_: b""
    crowd(story)
    story.ue.attach(story.normal, identity="guti")


@pytest.mark.parametrize("switch_on", [lambda s: (crowd(s), Acts.switch_on(s), crowd(s)), nameless])
def test_the_ue_is_found_among_others_by_identity_or_address(recorded, check, tmp_path, switch_on):
    story = Story(recorded, "19.1.1", switch_on=switch_on, call=lambda s: (crowd(s), Acts.call(s)))
    for outcome in (story.capture.judge(check), check(story.foreign(tmp_path / "foreign.pcap"), "--case", "19.1.1")):
        assert_clean(outcome)
        assert not unobserved(outcome.case) and len({row["fields"]["ue"] for row in nas_rows(outcome.case)}) == 1
        times = [event["at"] for event in outcome.case["events"]]
        assert times == sorted(times)


@pytest.mark.parametrize("case", ["19.1.1", "19.1.1-5gs"])
def test_with_snow_3g_the_tunnel_finds_the_ue_and_the_clear_part_is_used(recorded, check, tmp_path, case):
    story = Story(recorded, case, {"cipher": SNOW_3G}, switch_on=nameless)
    outcome = check(story.foreign(tmp_path / "tunnelled.pcap", tunnelled=True), "--case", case)
    assert_clean(outcome)
    assert rules_with(outcome.case, "pass") >= {"nas.establishment-cause", "nas.voice-bearer", "nas.cell"}
    assert not rules_with(outcome.case, "pass") & {"nas.request-type", "nas.address", "nas.no-apn"}
    assert "SNOW 3G" in unobserved(outcome.case)["radio"] and "prefer the null cipher or AES" in outcome.output
    untied = check(story.foreign(tmp_path / "plain.pcap"), "--case", case)
    assert_clean(untied)
    assert not nas_rows(untied.case) and "SNOW 3G" in unobserved(untied.case)["radio"]


def test_the_signalling_of_other_ues_alone_is_not_taken_for_this_ones(recorded, check):
    outcome = Story(recorded, "19.1.1", switch_on=crowd, dial=crowd).capture.judge(check)
    assert_clean(outcome)
    assert not nas_rows(outcome.case) and "no UE in the core's signalling" in unobserved(outcome.case)["radio"]


def test_the_same_card_in_an_earlier_phone_is_not_this_ue(recorded, check, tmp_path):
    def switch_on(story):
        type(story.ue)(story.trace, story.ue.link, 2, imei="001234567890240").attach(
            Pdn("198.51.100.30", apn="sos", emergency=True))
        Acts.switch_on(story)

    story = Story(recorded, "19.1.1", switch_on=switch_on)
    assert_observed(check(story.foreign(tmp_path / "foreign.pcap"), "--case", "19.1.1"), "19.1.1")


def test_sip_and_signalling_may_come_in_two_files(recorded, check, tmp_path):
    both = Story(recorded, "19.1.1").foreign(tmp_path / "both.pcap")
    for name, wanted in {"s1": "sctp", "ims": "!sctp"}.items():
        subprocess.run(["tshark", "-r", both, "-Y", wanted, "-w", tmp_path / name], capture_output=True, check=True)
    outcome = check(tmp_path / "s1", tmp_path / "ims", "--case", "19.1.1")
    assert_observed(outcome, "19.1.1")
    assert {row["capture_file"] for row in outcome.case["checks"] if row["rule"] == "nas.no-apn"} == {
        str(tmp_path / "s1")}


def test_in_a_foreign_capture_the_bearer_is_a_fact(recorded, check, tmp_path):
    story = Story(recorded, "19.4.2", dial=attach_with({"emergency": False}))
    assert ("path.bearer", "fail") in findings(check(story.foreign(tmp_path / "a.pcap")).case, "fail")
    story.capture.drop(*story.blocks["dial"], *story.blocks["call"])
    guessed = check(story.foreign(tmp_path / "b.pcap"))
    assert guessed.case["verdict"] == "pass" and "path.bearer" in rules_with(guessed.case, "not-observed")


def test_with_one_interface_id_for_both_bearers_the_tunnel_tells_them_apart(recorded, check, tmp_path):
    story = Story(recorded, "19.1.1", ip=6)
    assert_observed(check(story.foreign(tmp_path / "n3.pcap", tunnelled=True), "--case", "19.1.1"), "19.1.1")


LATER_STEPS = """format: 1
id: later
title: What follows the call
access: eutran
location: given
preamble: [{do: C.2}]
steps:
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {do: release}
  - {step: 20, radio: The step, nas: STEP}
  - {wait: 9s}
"""


def later(recorded, check, write, step, act):
    story = Story(recorded, "19.1.1", hang_up=act)
    story.capture.case = write("later.yaml", LATER_STEPS.replace("STEP", step))
    story.capture.pause(story.blocks["hang_up"][-1] if story.blocks["hang_up"] else
                        story.capture.messages(from_ue=False, method="BYE")[-1], 10)
    outcome = story.capture.judge(check)
    return {(check["rule"], check["result"]) for check in outcome.case["checks"]
            if check["step"] == "20" or check["result"] in ("fail", "warn")}


LATER = [
    ("release", lambda s: s.ue.release(s.emergency), {("nas.release", "pass")}),
    ("release", lambda s: s.ue.release(s.emergency, asked=False), {("nas.release", "pass")}),
    ("release", lambda s: None, {("radio", "not-observed")}),
    ("release", lambda s: s.ue.release(s.emergency, asked=False, answered=False),
     {("radio", "not-observed"), ("nas.release", "fail")}),
    ("emergency-cs-fallback", lambda s: s.ue.fall_back(), {("nas.cs-fallback", "pass")}),
    ("emergency-cs-fallback", lambda s: s.ue.fall_back(emergency=False), {("nas.cs-fallback", "fail")}),
    ("cs-fallback", lambda s: s.ue.fall_back(emergency=False), {("nas.cs-fallback", "pass")}),
    ("cs-fallback", lambda s: s.ue.fall_back(), {("nas.cs-fallback", "fail")}),
    ("emergency-cs-fallback", lambda s: None, {("nas.cs-fallback", "warn")}),
]
TRIPPED_BY_SIGNALLING = ({fault.rule for fault in FAULTS.values()}
                         | {rule for *_, expected in LATER for rule, result in expected if result == "fail"})


@pytest.mark.parametrize("step, act, expected", LATER)
def test_release_and_cs_fallback(recorded, check, write, step, act, expected):
    assert later(recorded, check, write, step, act) == expected


@pytest.mark.parametrize("emergency, verdict", [(True, "pass"), (False, "fail")])
def test_the_cs_fallback_after_a_380(recorded, check, emergency, verdict):
    outcome = Story(recorded, "19.1.3", hang_up=lambda s: s.ue.fall_back(emergency)).capture.judge(check)
    assert outcome.case["verdict"] == verdict and "nas.cs-fallback" in rules_with(outcome.case, verdict), outcome.output


def test_a_second_emergency_connection_with_a_new_address(recorded, check):
    story = Story(recorded, "19.5.1")
    capture = story.capture
    register = [each for each in capture.messages("REGISTER", "emergency")
                if each.path.source[0] != story.emergency.address][0]
    acts = {"dial": lambda s: (s.ue.release(s.emergency, asked=False),
                               wake_and_ask(address=register.path.source[0])(s))}
    story.insert(story.play("dial", acts), capture.items[capture.items.index(register) - 1])
    story.insert(story.play("call", {}), capture.find("INVITE", -1))
    outcome = capture.judge(check)
    assert_observed(outcome, "19.1.1")
    assert "nas.release" in rules_with(outcome.case, "pass")


def test_a_wrong_step_is_named(write):
    done = sosrig("validate", write("later.yaml", LATER_STEPS.replace("STEP", "relase")))
    assert done.returncode == 2 and "later.yaml:12" in done.stderr and "release" in done.stderr


def test_nas_is_in_the_terminal_and_the_page_as_text(recorded, check):
    outcome = Story(recorded, "19.1.1", dial=wake_and_ask(apn="<i>\x1b[2J")).capture.judge(check)
    lines = [line for line in outcome.output.splitlines() if " NAS " in line or "REGISTER" in line]
    assert "UE --> MME" in lines[0] and "Attach request: EPS attach" in lines[0]
    request = next(index for index, line in enumerate(lines) if "emergency, APN <i>?[2J" in line)
    assert "REGISTER" in "".join(lines[:request]) and "REGISTER" in "".join(lines[request:])
    page = (outcome.folder / "report.html").read_text()
    assert "<b>MME</b>" in page and "APN &lt;i&gt;?[2J" in page and "<i>?" not in page


@pytest.mark.skipif(not TRACES.is_dir(), reason=f"there is no {TRACES}")
def test_a_real_core_without_emergency_support_is_named(check):
    outcome = check(TRACES / "s1ap-attach-and-ims-pdn.pcap", "--case", "19.1.1")
    assert outcome.case["verdict"] == "inconclusive" and "did not announce" in outcome.case["reason"]


def run_live(folder, case, acts, interface="mirror", prepare=""):
    """In a namespace of its own, where hooks play the acts into the other end of a veth."""
    played, hooks = Acts(case, **acts.get("how", {})), {}
    source = "lo" if interface == "lo" else "core"
    for act, hook in {"switch_on": "before", "dial": "emergency-bearer", "call": "voice-bearer"}.items():
        (folder / act).write_text("".join(bytes(each).hex() + "\n" for each in played.play(act, acts)))
        hooks[hook] = f"{sys.executable} -S {ROOT}/tests/e2e/play_frames.py {source} {folder / act}"
    bench = {"signalling": interface, "hooks": hooks}
    (folder / "lab.yaml").write_text(json.dumps({"format": 1, "benches": {"lab": bench}}))
    script = f"""set -e
        ip link add mirror type veth peer name core
        for link in lo mirror core; do ip link set $link addrgenmode none; ip link set $link up; done
        {prepare}
        "$@" || true
        # The kernel closes the tap in the background.
        for _ in $(seq 100); do ip -details link show mirror | grep -q 'promiscuity 0' && break; sleep 0.1; done
        ip -json -statistics -details link show mirror > {folder}/link.json"""
    done = subprocess.run(["unshare", "-n", "sh", "-c", script, "-", SOSRIG, "run", case, "--speed", "4", "--config",
                           folder / "lab.yaml", "--out", folder / "live"], capture_output=True, text=True, timeout=200)
    assert_sanitizers_quiet(done.stderr)
    (link,) = json.loads((folder / "link.json").read_text())
    assert link["stats64"]["tx"]["packets"] == 0 and link["promiscuity"] == 0
    (result,) = json.loads((folder / "live/report.json").read_text())["cases"]
    return result, done.stdout


def of_nas(case):
    return {each for each in findings(case, "pass", "warn", "fail", "not-observed")
            if each[0] == "radio" or each[0].startswith("nas.")}


def over_ipv6_in_fragments(story):
    story.ue.link = Association(story.trace, NrUe.protocol, "2001:db8::11", "2001:db8::1", most=60)
    nameless(story)


@pytest.mark.parametrize("case, acts, interface, verdict", [
    ("19.1.1", {"how": {"cipher": AES}}, "mirror", "pass"),
    ("19.1.1-5gs", {"switch_on": over_ipv6_in_fragments}, "mirror", "pass"),
    ("19.4.2", {}, "lo", "pass"),
    ("19.1.1", FAULTS["APN"].acts, "mirror", "fail"),
    ("19.4.2", FAULTS["another PLMN"].acts, "mirror", "fail"),
    ("19.1.1", {"switch_on": without_support}, "mirror", "inconclusive"),
])
def test_the_same_frames_give_the_same_verdict_live(recorded, check, tmp_path, case, acts, interface, verdict):
    live, output = run_live(tmp_path, case, acts, interface)
    assert live["verdict"] == verdict and " NAS " in output, output
    again = check(Path(tmp_path / "live" / live["folder"] / "wire.pcapng"), "--case", case).case
    written = Story(recorded, case, **acts).capture.judge(check).case
    for other in (again, written):
        assert (other["verdict"], of_nas(other)) == (verdict, of_nas(live))
    assert verdict != "pass" or not unobserved(live)
    assert verdict != "inconclusive" or "dial" not in output


@pytest.mark.parametrize("interface, prepare, why", [("absent", "", "no such interface"),
                                                     ("mirror", "ip link set mirror down", "it is down")])
def test_an_interface_that_cannot_be_tapped_is_an_error(tmp_path, interface, prepare, why):
    live, _ = run_live(tmp_path, "19.4.2", {}, interface, prepare)
    assert live["verdict"] == "error" and f"signalling: {interface}" in live["reason"] and why in live["reason"]


def test_the_doctor_looks_at_the_interface(write):
    config = write("lab.yaml", "format: 1\nbenches: {a: {signalling: lo}, b: {signalling: absent}}\n")
    output = sosrig("doctor", "--config", config).stdout
    assert "bench a, signalling: lo\n" in output and "bench b, signalling: absent does not exist" in output
