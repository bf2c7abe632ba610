"""PASS covers every copy, every message that no step claims, and the media of the whole call.

Each test changes one thing in a recorded run. Beside each fault stands the legal behaviour that is
nearest to it.
"""

import dataclasses
import re

import pytest

from rig import all_checks

UDP = ("--transport", "udp")


def findings(outcome, result):
    """Only those that stand at the top."""
    return [check["rule"] for check in outcome.case["checks"] if check["result"] == result]


@pytest.fixture
def expect(check):
    """Judges a capture. It must fail on just these findings, or pass with just these warnings."""

    def judge(capture, fails=(), warns=()):
        outcome = capture.judge(check)
        assert (findings(outcome, "fail"), findings(outcome, "warn")) == (list(fails), list(warns)), outcome.output
        assert outcome.case["verdict"] == ("fail" if fails else "pass"), outcome.output
        return outcome

    return judge


@pytest.fixture
def udp(recorded):
    return lambda case: recorded(case, *UDP, speed=2 if case.startswith("19.5.8") else 5)


def renew(request, method=None, cseq=None, call_id=None):
    """Makes a copy of a request a transaction of its own."""
    number, old = request.header("CSeq").split()
    request.replace("branch=z9hG4bK", f"branch=z9hG4bK{request.time}").replace(f"^{old} ", f"{method or old} ")
    request.set_header("CSeq", f"{cseq or number} {method or old}")
    return request.set_header("Call-ID", call_id) if call_id else request


def in_call(capture, method, behind, after=0.1):
    """A new request in the call, which takes the CSeq of the BYE."""
    bye = capture.find("BYE")
    request = renew(capture.copy(bye, after, behind), method).set_header("Reason", None)
    request.set_header("Contact", capture.find("INVITE").header("Contact"))
    later = f"{int(bye.header('CSeq').split()[0]) + 1} BYE"
    for message in (*capture.messages("BYE"), *capture.messages("SIP", from_ue=False, method="BYE")):
        message.set_header("CSeq", later)
    return request


def offer(capture, request, pattern, replacement):
    """Gives the request the INVITE's offer in its next version, changed."""
    sdp = re.search(r"v=0\r\n(\w=.*\r\n)+", capture.find("INVITE").body)[0]
    sdp = re.sub(r"(o=\S+ \d+ )(\d+)", lambda found: found[1] + str(int(found[2]) + 1), sdp)
    request.set_header("Content-Type", "application/sdp").body = re.sub(pattern, replacement, sdp)
    return request


def speech(capture):
    return [packet for packet in capture.media() if not 200 <= packet.data[1] <= 207]


def renumber(packets):
    for number, packet in enumerate(packets):
        packet.data = packet.data[:2] + number.to_bytes(2, "big") + packet.data[4:]


def on_normal_address(capture, packet):
    normal = capture.path("normal")
    packet.path = dataclasses.replace(packet.path, bearer="normal", source=(normal.source[0], packet.path.source[1]))


@pytest.mark.parametrize("case, start, bearer, protected, rule", [
    ("19.1.1", "REGISTER", "normal", False, "path.bearer"),
    ("19.1.1", "INVITE", "normal", True, "path.bearer"),
    ("19.1.1", "INVITE", "emergency", False, "path.protected"),
    ("19.1.1", "ACK", "emergency", False, "path.protected"),
    ("19.1.1", "BYE", "emergency", False, "path.protected"),
    ("19.5.8", "INVITE", "emergency", False, "path.protected"),
    ("19.5.8", "MESSAGE", "normal", True, "path.bearer"),
    ("19.5.8", "SIP/2.0 200", "normal", True, "path.bearer"),
    ("19.5.8-mo", "BYE", "emergency", False, "path.protected"),
])
def test_a_copy_on_another_path_fails(udp, check, case, start, bearer, protected, rule):
    capture = udp(case)
    capture.copy(capture.find(start, bearer="emergency"), after=1).path = capture.path(bearer, protected)
    outcome = capture.judge(check)
    assert findings(outcome, "fail") == [rule], outcome.output


@pytest.mark.parametrize("start", ["REGISTER", "INVITE", "ACK", "BYE"])
def test_an_unchanged_copy_passes(udp, expect, start):
    capture = udp("19.1.1")
    capture.copy(capture.find(start, bearer="emergency"), after=1)
    assert "copy.same" not in findings(expect(capture), "not-observed")


@pytest.mark.parametrize("start, pattern, replacement, fails, warns", [
    ("REGISTER", ";sos", "", ["copy.same"], []),
    ("INVITE", r"43\.6", "44.6", ["copy.same"], []),
    ("INVITE", "^INVITE urn:service:sos", "INVITE urn:service:sos.fire", ["copy.same"], []),
    ("INVITE", "^CSeq", "Subject: more\r\nCSeq", ["copy.same"], []),
    ("INVITE", "a1b2c3d", "a1b2c3e", [], ["copy.same"]),
])
def test_a_changed_copy(udp, expect, start, pattern, replacement, fails, warns):
    capture = udp("19.1.1")
    capture.copy(capture.find(start, bearer="emergency"), after=1).replace(pattern, replacement)
    expect(capture, fails, warns)


@pytest.mark.parametrize("times, fails, warns", [
    ([], [], []),
    ([0.5, 1.5, 3.5, 7.5], [], []),
    ([0.5, 3.4, 3.5, 7.5], [], []),
    ([0.1 * n for n in range(1, 80)], ["copy.timing"], []),
    ([0.5 * n for n in range(1, 16)], ["copy.timing"], []),
    ([0.02 * (2 ** n - 1) for n in range(1, 9)], [], ["copy.timing"]),
])
def test_the_times_of_copies(udp, expect, times, fails, warns):
    capture = udp("19.5.8")
    report, *copies = capture.messages("MESSAGE")
    capture.drop(*copies)
    for after in times:
        capture.copy(report, after)
    outcome = expect(capture, fails, warns)
    assert len([check for check in all_checks(outcome.case) if check["rule"] == "copy.timing"]) <= 21


def test_a_copy_may_move_to_the_new_sas(udp, expect):
    capture = udp("19.5.8-mo")
    first, *copies = capture.messages("MESSAGE")
    capture.drop(*copies)
    confirmed = capture.find("SIP/2.0 200", -1, from_ue=False, method="REGISTER")
    capture.copy(first, 0.2, confirmed).path = capture.path("emergency")
    expect(capture)


def first_sas(capture):
    return next(each.path for each in capture.messages("REGISTER", "emergency") if each.path.spi)


@pytest.mark.parametrize("case", ["19.5.6", "19.5.1"])
def test_a_copy_does_not_go_back_to_older_sas(udp, expect, case):
    capture = udp(case)
    copy = capture.copy(capture.find("BYE", -1), 0.5)
    expect(capture)
    copy.path = first_sas(capture)
    expect(capture, ["path.protected"])


@pytest.mark.parametrize("case, fails", [("19.5.7", []), ("19.5.1", ["path.protected"])])
def test_an_ack_may_use_the_old_sas_only_if_its_invite_did(udp, expect, case, fails):
    capture = udp(case)
    assert (capture.find("INVITE", -1).path == first_sas(capture)) == (not fails)
    capture.find("ACK", -1).path = first_sas(capture)
    expect(capture, fails)


@pytest.mark.parametrize("after, fails", [(0.1, []), (1.5, ["path.protected"])])
def test_a_request_on_the_new_sas_is_answered_on_them_unless_it_crossed_the_200(udp, expect, after, fails):
    capture = udp("19.5.6")
    confirmed = capture.find("SIP/2.0 200", -1, from_ue=False, method="REGISTER")
    capture.pause(confirmed, 2)
    new = capture.path("emergency")
    toward_ue = capture.find("SIP/2.0 200", from_ue=False, method="BYE").path
    head = (f"Via: SIP/2.0/UDP {new.destination[0]}:{new.destination[1]};branch=z9hG4bKping\r\n"
            "From: <sip:pcscf@ims.example>;tag=1\r\nTo: <sip:ue@ims.example>{}\r\n"
            "Call-ID: ping\r\nCSeq: 1 OPTIONS\r\n{}Content-Length: 0\r\n\r\n")
    access = f"P-Access-Network-Info: {capture.find('BYE').header('P-Access-Network-Info')}\r\n"
    request = capture.add("OPTIONS sip:ue@ims.example SIP/2.0\r\n" + head.format("", "Max-Forwards: 70\r\n"),
                          toward_ue, confirmed, after, from_ue=False)
    answer = capture.add("SIP/2.0 200 OK\r\n" + head.format(";tag=2", access), new, request, 0.01)
    expect(capture)
    answer.path = first_sas(capture)
    expect(capture, fails)


@pytest.mark.parametrize("method, pattern, replacement, fails", [
    ("INVITE", "a=sendrecv", "a=sendonly", ["call.hold"]),
    ("UPDATE", "a=sendrecv", "a=inactive", ["call.hold"]),
    ("UPDATE", "a=sendrecv", "a=recvonly", ["call.hold"]),
    ("UPDATE", r"m=audio \d+", "m=audio 0", ["sdp.audio", "call.hold"]),
    ("UPDATE", r"m=audio \d+", "m=audio 30002", []),
])
def test_an_offer_during_the_call(udp, expect, method, pattern, replacement, fails):
    capture = udp("19.5.9")
    offer(capture, in_call(capture, method, capture.find("NOTIFY", -1, from_ue=False), 1), pattern, replacement)
    expect(capture, fails)


@pytest.mark.parametrize("sends, fails", [
    (lambda at: at < 1, ["media.continuity"]),
    (lambda at: not 2 < at < 8, ["media.continuity"]),
    (lambda at: at < 1 or at % 0.16 < 0.1, []),
], ids=["stops", "pauses", "sid-frames"])
def test_media_go_on_to_the_end(udp, expect, sends, fails):
    capture = udp("19.5.9")
    notify = capture.find("NOTIFY", -1, from_ue=False)
    capture.drop(*[packet for packet in speech(capture) if not sends(capture.seconds(notify, packet))])
    renumber(speech(capture))
    expect(capture, fails)


def test_rtp_that_was_lost_is_not_the_ues_fault(udp, expect):
    capture = udp("19.5.9")
    notify = capture.find("NOTIFY", -1, from_ue=False)
    capture.drop(*[packet for packet in speech(capture) if 2 < capture.seconds(notify, packet) < 8])
    assert "media.continuity" in findings(expect(capture), "not-observed")


def test_media_that_move_to_the_normal_bearer_fail(udp, expect):
    capture = udp("19.1.1")
    for packet in speech(capture)[10:]:
        on_normal_address(capture, packet)
    expect(capture, ["media.bearer"])


def test_media_of_a_call_back_on_the_emergency_bearer_warn(udp, expect):
    capture = udp("psap-callback")
    expect(capture)
    packet = [each for each in speech(capture) if each.path.bearer == "normal"][10]
    source = capture.path("emergency").source[0], packet.path.source[1]
    packet.path = dataclasses.replace(packet.path, bearer="emergency", source=source)
    expect(capture, [], ["media.bearer"])


def test_an_ack_before_the_answer_to_a_re_invite_warns(udp, expect):
    capture = udp("19.1.5")
    expect(capture)
    hold, ack = (capture.find(method, 1, bearer="normal") for method in ("INVITE", "ACK"))
    capture.drop(ack)
    capture.insert(ack, hold)
    expect(capture, [], ["dialog.cseq"])


def test_a_re_invite_names_the_service_in_its_contact(udp, expect):
    capture = udp("19.1.5")
    capture.find("INVITE", 1, bearer="normal").replace(r"(Contact: <.*>);\+g.3gpp.icsi-ref=\S+", r"\1")
    expect(capture, [], ["contact.mmtel"])


@pytest.mark.parametrize("seconds, warns", [(0.2, []), (4, ["media.after-bye"])])
def test_rtp_after_the_bye(udp, expect, seconds, warns):
    capture = udp("19.5.8-mo")
    last = speech(capture)[-1]
    for n in range(1, 11):
        capture.copy(last, seconds * n / 10, capture.find("BYE"))
    expect(capture, [], warns)


@pytest.mark.parametrize("method, event, bearer, warns", [
    ("SUBSCRIBE", "reg", "emergency", ["request.emergency-only"]),
    ("PUBLISH", "presence", "emergency", ["request.emergency-only"]),
    ("PUBLISH", "presence", "normal", []),
])
def test_the_ues_own_business_never_fails_a_case(udp, check, method, event, bearer, warns):
    capture = udp("19.1.1")
    registered = capture.find("SIP/2.0 200", bearer="emergency", from_ue=False)
    request = renew(capture.copy(capture.find("SUBSCRIBE"), behind=registered), method, call_id="own")
    request.set_header("Event", event).path = capture.path(bearer)
    outcome = capture.judge(check)
    outcome.assert_all_pass()
    assert findings(outcome, "warn")[:1] == warns


@pytest.mark.parametrize("after, fails", [(0.01, ["path.bearer", "sequence.unexpected"]), (5, [])])
def test_the_guard_time_sees_a_new_call(udp, expect, after, fails):
    capture = udp("19.1.1")
    last = capture.find("SIP/2.0 200", from_ue=False, method="BYE")
    renew(capture.copy(capture.find("INVITE"), after, last), call_id="again").path = capture.path("normal")
    expect(capture, fails)


def test_a_second_delivery_report_keeps_to_the_bearer(udp, expect):
    capture = udp("19.5.8")
    renew(capture.copy(capture.find("MESSAGE"), 1), call_id="second").path = capture.path("normal")
    expect(capture, ["path.bearer"])


def test_a_short_message_of_the_ues_own_is_no_step(udp, check):
    capture = udp("19.5.8")
    report = capture.find("MESSAGE")
    own = renew(capture.copy(report, behind=capture.find("SIP/2.0 200", method="MESSAGE")), call_id="own")
    own.set_header("In-Reply-To", None).body = udp("19.5.8-mo").find("MESSAGE").body
    own.path = capture.path("normal")
    outcome = capture.judge(check)
    outcome.assert_all_pass()
    assert [message["bearer"] for message in outcome.case["messages"] if message.get("step") == "2B"] == ["emergency"]


@pytest.mark.parametrize("pattern, replacement, fails", [
    ("200 OK", "500 Server Internal Error", ["response.one-final"]),
    ("200 OK", "200 OK", []),
])
def test_a_second_final_response(udp, expect, pattern, replacement, fails):
    capture = udp("19.5.8")
    capture.copy(capture.find("SIP/2.0 200", method="MESSAGE"), 0.1).replace(pattern, replacement)
    expect(capture, fails)


@pytest.mark.parametrize("case, method, lacking, fails", [
    ("19.4.3", "UPDATE", "Subject", []),
    ("19.4.3", "UPDATE", "P-Access-Network-Info", ["access.present"]),
    ("19.4.3", "INFO", "P-Access-Network-Info", ["access.present"]),
    ("19.1.1", "UPDATE", "Route", ["dialog.route"]),
    ("19.1.1", "INFO", "Security-Verify", ["security.verify"]),
])
def test_a_request_in_the_call_that_no_step_claims(udp, expect, case, method, lacking, fails):
    capture = udp(case)
    in_call(capture, method, capture.find("ACK")).set_header(lacking, None)
    expect(capture, fails)


@pytest.mark.parametrize("protected, fails", [(True, ["path.unprotected"]), (False, [])])
def test_the_port_of_a_call_after_a_refusal(udp, expect, protected, fails):
    capture = udp("19.4.5")
    port = int(re.search(r"port-s=(\d+)", capture.find("REGISTER").text)[1]) if protected else 5070
    for message in capture.messages("INVITE|ACK|BYE"):
        host = message.path.source[0]
        message.text = re.sub(rf"{re.escape(host)}:5060", f"{host}:{port}", message.text)
        message.path = dataclasses.replace(message.path, source=(host, port))
    expect(capture, fails)


def test_the_normal_registration_may_end(udp, expect):
    capture = udp("19.1.1")
    leaving = capture.find("REGISTER", -1, bearer="normal")
    assert re.search(r"(?i)expires[=:] ?0\b", leaving.text)
    capture.copy(leaving, 0.1, capture.find("BYE"))
    capture.drop(leaving)
    expect(capture)


CHANGES = [
    ("19.1.1", "INVITE", 0, r"^(Contact: .*)\r", r"\1, <sip:192.0.2.10:5060>\r", ["message.one-value"], []),
    ("19.1.1", "INVITE", 0, "^Contact: ", 'Contact: "Doe, J <sip:x@y>" ', [], []),
    ("19.1.1", "INVITE", 0, "utran-cell-id-3gpp=\\w+", "utran-cell-id-3gpp=unknown", ["access.cell"], []),
    ("19.1.1", "INVITE", 0, r"^(P-Access-Network-Info: .*)\r", r"\1, IEEE-802.11\r", ["access.type"], []),
    ("19.4.3", "INVITE", 0, ";rport", ";rport;keep=30", ["via.keep"], []),
    ("19.4.3", "INVITE", 0, ";rport", ";rport;keep", [], []),
    ("19.3.1", "UPDATE", 0, r"^Security-Verify: .*\n", "", ["security.verify"], []),
    ("19.3.1", "PRACK", 1, r"spi-c=\d+", "spi-c=777", ["security.verify"], []),
    ("19.3.1", "PRACK", 1, r"^(Security-Verify|Require|Proxy-Require): .*\n", "", [], ["security.verify"]),
    ("19.3.1", "UPDATE", 0, r"^(Via: \S+ [\d.]+):\d+", r"\1:5060", [], ["dialog.sent-by"]),
    ("19.3.1", "UPDATE", 0, r"^(o=\S+ \d+) \d+", r"\1 1", ["sdp.origin"], []),
    ("19.3.1", "UPDATE", 0, r"^(o=\S+ \d+) \d+", r"\1 9", ["sdp.origin"], []),
    ("19.5.8-mo", "MESSAGE", None, r"^(Require|Proxy-Require): .*\n", "", ["security.require"], []),
    ("19.5.8", "MESSAGE", None, r"^(MESSAGE |To: <)[^ >]*", r"\1sip:stranger@example.org", [], ["sms.gateway"]),
    ("19.5.8", "MESSAGE", None, r"^In-Reply-To: .*\n", "", [], ["sms.in-reply-to"]),
]


@pytest.mark.parametrize("case, start, nth, pattern, replacement, fails, warns", CHANGES)
def test_one_value(udp, expect, case, start, nth, pattern, replacement, fails, warns):
    capture = udp(case)
    for message in capture.messages(start) if nth is None else [capture.find(start, nth)]:
        message.replace(pattern, replacement, count=0)
    expect(capture, fails, warns)


def skip_numbers(capture, method, by):
    for message in capture.messages(method=method) + capture.messages(method=method, from_ue=False):
        number, name = message.header("CSeq").split()
        message.set_header("CSeq", f"{by(int(number))} {name}")


def test_a_gap_in_cseq_only_warns(udp, expect):
    capture = udp("19.1.4")
    skip_numbers(capture, "REGISTER", lambda number: 5 * number)
    expect(capture, [], ["register.cseq"])
    capture = udp("19.3.1")
    skip_numbers(capture, "PRACK", lambda number: number + 4)
    skip_numbers(capture, "UPDATE", lambda number: number + 4)
    expect(capture, [], ["dialog.cseq"])


def test_a_branch_is_used_once(udp, expect):
    capture = udp("19.1.1")
    used = re.search(r"branch=\w+", capture.find("REGISTER", bearer="emergency").text)[0]
    capture.find("INVITE").replace(r"branch=\w+", used)
    expect(capture, ["via.branch"])


def test_one_mistake_is_one_finding(udp, expect):
    capture = udp("19.1.1")
    for message in capture.messages("INVITE|ACK|BYE"):
        message.path = capture.path("normal")
    outcome = expect(capture, ["path.bearer"])
    (finding,) = [check for check in outcome.case["checks"] if check["result"] == "fail"]
    assert (finding["count"], len(finding["repeats"])) == (3, 2)
    assert [each["rule"] for each in finding["consequences"]].count("path.protected") == 1
    assert "path.bearer" in outcome.case["reason"]
