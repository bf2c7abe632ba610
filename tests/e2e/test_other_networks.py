"""What other networks do is ordinary, and the UE is judged against what they said."""

from dataclasses import replace

import pytest

from phones import ACCESS, Phone, merged, pcap, sip, udp
from rig import rules_with

CASE = ("--case", "19.1.4")


@pytest.fixture
def phone():
    return Phone(cipher="null")


@pytest.fixture
def judged(check, save, phone):
    """The verdict and the failed rules of these messages, which get their times in this order."""

    def judge(messages, *arguments, lasting=0):
        now, timed = messages[0].time, []
        for message in messages:
            now += message * 10**6 if isinstance(message, int) else 40_000
            timed += [] if isinstance(message, int) else [replace(message, time=now)]
        end = [(now + lasting * 10**6, udp(("203.0.113.1", 9), ("203.0.113.2", 9), b"the end"))]
        judge.outcome = check(save(pcap(merged(phone.packets(timed), end))), *arguments)
        return judge.outcome.case["verdict"], rules_with(judge.outcome.case, "fail")

    return judge


def again(request, cseq, new_cseq):
    return request.edited("z9hG4bK", f"z9hG4bK{new_cseq}x").edited(f"CSeq: {cseq} ", f"CSeq: {new_cseq} ")


def in_dialog(bye, method, cseq, tag="net", target="sip:psap@example.org"):
    return (again(bye, 2, cseq).edited("z9hG4bK", f"z9hG4bK{tag}{method}").edited(" BYE\r", f" {method}\r")
            .edited("BYE sip:psap@example.org", f"{method} {target}").edited("tag=net", f"tag={tag}"))


@pytest.mark.parametrize("arguments", [(), CASE])
@pytest.mark.parametrize("asked, result", [(800000, ("pass", set())), (600000, ("fail", {"register.expiry"}))])
def test_a_423_and_the_retry(judged, phone, arguments, asked, result):
    first, *rest = phone.session()
    refused = again(first, 1, 0)
    retried = [message.edited("Expires: 600000", f"Expires: {asked}") if b"Expires: 6" in message.data else message
               for message in (first, *rest)]
    assert judged([refused, phone.answer(refused, "423 Interval Too Brief", "Min-Expires: 800000"), *retried],
                  *arguments) == result


@pytest.mark.parametrize("arguments", [(), CASE])
@pytest.mark.parametrize("target, failed", [("sip:moved@example.org", set()),
                                            ("sip:psap@example.org", {"dialog.request-uri"})])
def test_a_target_refresh(judged, phone, arguments, target, failed):
    *begun, bye, _ = phone.session()
    update = in_dialog(bye, "UPDATE", 2).edited(ACCESS, f"{ACCESS}\r\n{phone.contact(phone.port_s)}")
    bye = in_dialog(bye, "BYE", 3, target=target)
    assert judged([*begun, update, phone.answer(update, "200 OK", "Contact: <sip:moved@example.org>"),
                   bye, phone.answer(bye, "200 OK")], *arguments)[1] == failed


@pytest.mark.parametrize("arguments", [(), CASE])
@pytest.mark.parametrize("acknowledges, result", [(True, ("pass", set())),
                                                  (False, ("fail", {"transaction.unanswered"}))])
def test_two_forks_answer(judged, phone, arguments, acknowledges, result):
    *begun, answer, ack, bye, done = phone.session()
    second = answer.edited("tag=net", "tag=two")
    leave = in_dialog(bye, "BYE", 2, tag="two")
    extra = [ack.edited("tag=net", "tag=two").edited("z9hG4bK", "z9hG4bK2"), leave, phone.answer(leave, "200 OK")]
    assert judged([*begun, answer, ack, second, *(extra if acknowledges else [32, second]), bye, done],
                  *arguments) == result


def test_other_provisional_responses_and_expiry_times(judged, phone):
    messages = phone.session()
    messages[3] = messages[3].edited("expires=600000", "expires=3600")
    messages[6] = messages[6].edited("180 Ringing", "183 Session Progress")
    del messages[5]
    assert judged(messages, *CASE) == ("pass", set())


@pytest.mark.parametrize("case, first, verdict", [("19.1.1", 0, "pass"), ("19.1.4", 2, "inconclusive"),
                                                  ("19.1.4", 4, "inconclusive"), ("19.1.1", 4, "inconclusive")])
def test_a_capture_that_begins_late(judged, phone, case, first, verdict):
    assert judged(phone.session()[first:], "--case", case) == (verdict, set())
    assert "sequence.step" in rules_with(judged.outcome.case, "not-observed")
    assert {message.get("step") for message in judged.outcome.case["messages"]} >= {"C.22/1", "16"}


def test_a_late_start_hides_no_fault(judged, phone):
    invite, *rest = phone.session()[4:]
    assert judged([invite.edited("100rel, ", ""), *rest], *CASE) == ("fail", {"invite.supported-100rel"})


def test_an_earlier_ordinary_call_does_not_hide_the_emergency_call(judged, phone):
    assert judged([*phone.registration(), *phone.incoming_call(), *phone.emergency_call()], *CASE) == ("pass", set())


@pytest.mark.parametrize("seconds, failed", [(1, set()), (8, {"transaction.unanswered"})])
def test_a_reliable_response_without_prack(judged, phone, seconds, failed):
    *begun, ringing = phone.session()[:7]
    ringing = ringing.edited("Contact", "Require: 100rel\r\nRSeq: 1\r\nContact")
    assert judged([*begun, *[ringing, seconds] * 4, ringing])[1] == failed


@pytest.mark.parametrize("answers, lasting, failed", [(0, 2, set()), (0, 33, {"transaction.unanswered"}),
                                                      (2, 33, set())])
def test_an_invite_without_an_answer(judged, phone, answers, lasting, failed):
    assert judged([*phone.registration(), *phone.incoming_call()[:1 + answers]], lasting=lasting)[1] == failed


def test_a_refused_registration_proves_nothing(judged, phone):
    first = phone.registration()[0]
    assert judged([first, phone.answer(first, "403 Forbidden")]) == ("inconclusive", set())


@pytest.mark.parametrize("old, new, option, rule", [
    ("path, gruu", "path", "gruu", "register.supported-gruu"),
    ("icsi.mmtel", "icsi.other", "mtsi", "contact.mmtel"),
])
def test_an_option_is_taken_from_the_traffic_unless_it_is_declared(judged, phone, write, old, new, option, rule):
    messages = [each.edited(old, new) if old.encode() in each.data else each for each in phone.session()]
    assert judged(messages, *CASE) == ("pass", set())
    case = judged.outcome.case
    assert option in case["options_not_in_traffic"] and option not in case["options"]
    assert (rule, "not-observed", option) in [(row["rule"], row["result"], row.get("option")) for row in case["checks"]]
    config = write("bench.yaml", f"format: 1\nbenches: {{one: {{options: [+{option}]}}}}\n")
    assert judged(messages, *CASE, "--config", config) == ("fail", {rule})


@pytest.mark.parametrize("latitude, failed", [(48.1374, set()), (48.15, {"location.position"})])
@pytest.mark.parametrize("arguments", [(), CASE])
def test_a_configured_position_is_compared(judged, phone, write, arguments, latitude, failed):
    config = write("bench.yaml",
                   "format: 1\nbenches: {one: {location: {latitude: %s, longitude: 11.5755}}}\n" % latitude)
    assert judged(phone.session(), *arguments, "--config", config)[1] == failed
    assert "location.position" not in rules_with(judged.outcome.case, "not-observed")


def test_a_case_lends_a_capture_the_options_that_it_needs(judged, phone, write):
    assert judged(phone.session(), "--case", "21.1")[0] == "fail"
    config = write("bench.yaml", "format: 1\nbenches: {one: {options: [-ecall]}}\n")
    assert judged(phone.session(), "--case", "21.1", "--config", config)[0] == "skipped"


def test_the_ue_ends_a_call_that_it_took(judged, phone):
    invite, _, ringing, *_ = phone.incoming_call()
    route = f"<sip:{phone.pcscf}:6101;lr>"
    invite = invite.edited("Contact", f"Record-Route: {route}\r\nContact")
    answer = phone.answer(invite, "200 OK", f"Record-Route: {route}", phone.contact(phone.port_s), ACCESS,
                          "Content-Type: application/sdp", body=phone.sdp(*phone.media_ends[0]), tag="ue")
    bye = phone.message(True, sip(
        "BYE sip:far@example.org SIP/2.0", phone.via(phone.address, phone.port_s),
        "Max-Forwards: 70", f"Route: {route}",
        f"From: <tel:{phone.msisdn}>;tag=ue", "To: <tel:+12025550199>;tag=far", "Call-ID: incoming-0", "CSeq: 77 BYE",
        *phone.agreed()))
    assert judged([*phone.registration(), invite, answer, bye]) == ("pass", set())
    assert judged([*phone.registration(), invite, answer, bye.edited("tag=ue", "tag=x")])[1] == {"dialog.from"}
    assert judged([*phone.registration(), invite, ringing])[1] == {"response.record-route"}
