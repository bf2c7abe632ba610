"""eCall beyond the self-test: other ways to break each rule, their legal neighbours, and a vehicle that is not ours."""

import json
import re

import pytest

from live import Live
from rig import SOSRIG, reference_ue, rules_with
from test_msd import VECTORS
from test_peers import peer

MSD = r"(?s)(?<=handling=optional\r\n\r\n)\x03.*?(?=\r\n--sosrig)"
MSD_PART = r"(?s)--[\w-]+\r\nContent-Type: application/EmergencyCallData.eCall.MSD.*?\r\n(?=--sosrig)"
# Where each field of the reference UE's MSD begins, and its width.
FIELDS = {"identifier": (20, 8), "automatic": (28, 1), "trusted": (30, 1), "vin": (37, 6), "timestamp": (148, 32),
          "latitude": (180, 32), "longitude": (212, 32)}
METRE = 32.4  # of latitude, in milliarcseconds
CONTROL = ('--sosrig-ue-boundary\r\nContent-Type: application/EmergencyCallData.Control+xml\r\nContent-ID: <c@car>\r\n'
           'Content-Disposition: by-reference\r\n\r\n<EmergencyCallData.Control '
           'xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">{}</EmergencyCallData.Control>\r\n')
NAMES_CONTROL = "^Call-Info: ", "Call-Info: <cid:c@car>;purpose=EmergencyCallData.Control, "
CAPABILITIES = '<capabilities><request action="send-data" supported-values="eCall.MSD"/></capabilities>'


def fields(**changes):
    """Each is a new value, or a function of the old one."""
    def change(found):
        size = len(found[2])
        bits = int.from_bytes(found[2].encode("latin-1"), "big")
        for name, new in changes.items():
            shift, mask = size * 8 - sum(FIELDS[name]), 2**FIELDS[name][1] - 1
            value = new(bits >> shift & mask) if callable(new) else new
            bits = bits & ~(mask << shift) | value << shift
        return found[1] + bits.to_bytes(size, "big").decode("latin-1")
    return r"(?s)(by-reference[^\r]*\r\n\r\n)(\x03.*?)(?=\r\n--sosrig)", change


def north(metres):
    return lambda mas: mas + round(metres * METRE)


def with_control(inner):
    return MSD_PART, lambda found: found[0] + CONTROL.format(inner), *NAMES_CONTROL


UNKNOWN = {"latitude": 2**32 - 1, "longitude": 2**32 - 1}
ROWS = {
    "no-msd": ("21.4", "INVITE", (MSD_PART, ""), "fail", "ecall.msd-part"),
    "two-msds": ("21.4", "INVITE", (MSD_PART, lambda found: found[0] + found[0].replace("ID: <", "ID: <2")),
                 "fail", "ecall.msd-part"),
    "cut-at-zero": ("21.4", "INVITE", (MSD, lambda found: found[0].partition("\0")[0]), "fail", "msd.decodes"),
    "other-cid": ("21.4", "INVITE", ("^Call-Info: <cid:", "Call-Info: <cid:x"), "fail", "ecall.call-info"),
    "other-purpose": ("21.4", "INVITE", ("purpose=[^\r]*", "purpose=EmergencyCallData.Control"),
                      "fail", "ecall.call-info"),
    "second-value": ("21.4", "INVITE", NAMES_CONTROL, "fail", "ecall.call-info"),
    "ack-in-invite": ("21.4", "INVITE", with_control('<ack ref="a"/>'), "fail", "ecall.control"),
    "first-identifier": ("21.1", "INVITE", fields(identifier=0), "fail", "msd.identifier"),
    "no-position": ("21.1", "INVITE", fields(trusted=0, **UNKNOWN), "fail", "msd.position"),
    "beyond-trust": ("21.1", "INVITE", fields(latitude=north(155)), "fail", "msd.position"),
    "within-trust": ("21.1", "INVITE", fields(latitude=north(145)), "warn", "msd.position"),
    "not-trusted": ("21.1", "INVITE", fields(latitude=north(5000), trusted=0), "warn", "msd.position"),
    "twos-complement": ("21.1", "INVITE", fields(latitude=lambda mas: mas - 2**31), "fail", "msd.range"),
    "local-time": ("21.1", "INVITE", fields(timestamp=lambda time: time + 3600), "warn", "msd.timestamp"),
    "update-skips": ("21.4", "INFO", fields(identifier=3), "fail", "msd.identifier"),
    "update-elsewhere": ("21.4", "INFO", fields(latitude=north(900)), "fail", "msd.position"),
    "update-automatic": ("21.4", "INFO", fields(automatic=1), "fail", "msd.activation"),
    "update-other-vin": ("21.4", "INFO", fields(vin=0), "fail", "msd.update"),
    "update-bare": ("21.4", "INFO", ("^Content-Disposition: Info-Package\r\n", ""), "fail", "ecall.info-package"),
    "update-empty": ("21.4", "INFO", (r"(?s)(?<=\r\n\r\n).*", ""), "fail", "ecall.answer"),
    "refusal-succeeds": ("21.6", "INFO", ('success="false"', 'success="true"'), "fail", "ecall.answer"),
    "refusal-of-other-action": ("21.6", "INFO", ("send-data", "honk"), "fail", "ecall.answer"),

    "letter-case": ("21.4", "INVITE", ("purpose=Emergency", "PURPOSE=emergency", "^Recv-Info: .*MSD",
                                       "Recv-Info: g.3gpp.state-and-event, emergencycalldata.ecall.msd",
                                       "Type: application/Emergency", "Type: application/emergency"), None, None),
    "capabilities": ("21.4", "INVITE", with_control(CAPABILITIES), None, None),
    "other-call-info": ("21.4", "INVITE", ("^Call-Info: ", "Call-Info: <http://car.example/a>;purpose=icon, "),
                        None, None),
    "padded-msd": ("21.4", "INVITE", (MSD, lambda found: found[0].ljust(140, "\0")), None, None),
    "near-enough": ("21.1", "INVITE", fields(latitude=north(95)), None, None),
    "incident-before-call": ("21.1", "INVITE", fields(timestamp=lambda time: time - 120), None, None),
    "optional-update": ("21.4", "INFO", ("by-reference", "by-reference;handling=optional"), None, None),
    "other-reason": ("21.6", "INFO", ('reason="[^"]*"', 'reason="unable" details="no such data"'), None, None),
}


@pytest.mark.parametrize("name", ROWS)
def test_one_change_gets_one_finding(recorded, check, name):
    case, start, edits, result, rule = ROWS[name]
    capture = recorded(case, speed=5)
    message = capture.find(start)
    for pattern, replacement in zip(edits[::2], edits[1::2]):
        message.replace(pattern, replacement)
    outcome = capture.judge(check)
    found = [(each["result"], each["rule"]) for each in outcome.case["checks"] if each["result"] in ("fail", "warn")]
    assert found == ([(result, rule)] if rule else []), outcome.output
    assert outcome.case["verdict"] == ("fail" if result == "fail" else "pass"), outcome.output


def test_urn_and_flag_that_agree_still_follow_the_trigger(recorded, check):
    capture = recorded("21.1", speed=5)
    for message in capture.messages() + capture.messages(from_ue=False):
        message.text = message.text.replace("ecall.manual", "ecall.automatic")
    capture.find("INVITE").replace(*fields(automatic=1))
    outcome = capture.judge(check)
    outcome.assert_fails_on("ecall.urn")
    assert rules_with(outcome.case, "fail") == {"ecall.urn", "msd.activation"}


def test_an_msd_in_the_200_is_in_the_wrong_place(recorded, check):
    capture = recorded("21.4", speed=5)
    info, response = capture.find("INFO"), capture.find("SIP/2.0 200", method="INFO")
    response.set_header("Content-Type", info.header("Content-Type")).body = info.body
    capture.judge(check).assert_fails_on("ecall.msd-part")


def test_a_vehicle_without_pidf_is_given_its_position(run, write):
    config = write("bench.yaml", "format: 1\nbenches: {car: {options: [+ecall, -geolocation]}}\n")
    outcome = run("21.1", "--speed", 5, "--config", config)
    outcome.assert_all_pass()
    assert "msd.position" in rules_with(outcome.case, "pass") and not rules_with(outcome.case, "warn")


def test_serve_and_check_judge_an_ecall_untold(check, tmp_path):
    with Live(SOSRIG, "serve", "--out", tmp_path, "--ue-command", reference_ue("--fault", "msd-activation")) as live:
        live.say("power-on")
        live.expect("NOTIFY")
        live.say("dial-ecall automatic")
        live.expect("FAIL  msd.activation")
        live.expect("ACK")
        live.say("quit")
        assert live.finish() == 1
    (case,) = json.loads((tmp_path / "report.json").read_text())["cases"]
    check(tmp_path / case["folder"] / "clear.pcapng").assert_fails_on("msd.activation")


SIPP_CASE = """format: 1
id: sipp-ecall
title: An eCall without a card
state: no-sim
location: offered
needs: [ecall]
steps:
  - {ue: dial-ecall automatic}
  - {do: C.22, like: anonymous}
  - {do: release}
"""
SIPP_BENCH = """format: 1
benches:
  car:
    options: [+ecall, -geolocation, -mtsi]
    location: {latitude: 52.22123, longitude: 5.2387}
    vehicle: {vin: %s, type: M1}
"""


@pytest.mark.parametrize("transport, vin, failed", [
    ("udp", "ECALLEXAMPLE02020", set()), ("tcp", "ECALLEXAMPLE02021", {"msd.vin"})])
def test_sipp_sends_the_standards_example(run, check, write, tmp_path, transport, vin, failed):
    config = "--config", write("bench.yaml", SIPP_BENCH % vin)
    live = run(write("case.yaml", SIPP_CASE), *config, "--ue-command", peer("sipp_ue.py", tmp_path, transport))
    for outcome in live, check(tmp_path / "ue.pcap", *config):
        assert outcome.case["verdict"] == ("fail" if failed else "pass"), outcome.output
        assert rules_with(outcome.case, "fail") == failed, outcome.output
        assert {"msd.position", "msd.vehicle-type", "ecall.call-info"} <= rules_with(outcome.case, "pass")
        assert "msd.timestamp" in rules_with(outcome.case, "warn")
        (msd,) = [msd for message in outcome.case["messages"] for msd in message.get("msds", [])]
        assert msd["bytes"] == VECTORS[0].lower() and b"\0" in bytes.fromhex(msd["bytes"])
        assert re.search("VIN</dt><dd>ECALLEXAMPLE02020", (outcome.folder / "report.html").read_text())
