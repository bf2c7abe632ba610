"""Whom `sosrig check` takes for a UE, and how it tells one from another."""

import json
from dataclasses import replace

import pytest

from phones import ACCESS, START, Message, Phone, merged, pcap, sip, udp
from rig import rules_with, sosrig
from wrappings import LOGS, made_up


@pytest.fixture
def listed(save):
    def list_ues(content, *flags):
        done = sosrig("check", save(content), "--list", "--json", *flags)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return list_ues


def in_clear(messages):
    return pcap(merged((m.time, udp(m.source, m.destination, m.data)) for m in messages))


def counts(ues):
    return [(ue["addresses"], ue["messages"]) for ue in ues]


@pytest.mark.parametrize("version, tcp, esp", [(4, False, True), (6, True, True), (4, True, False), (6, False, False)])
def test_ues_whose_registration_is_not_in_the_capture(check, save, version, tcp, esp):
    caller, called = (Phone(number, version, tcp, "null") for number in range(2))
    call = called.incoming_call()
    call[2] = call[2].edited("Via: SIP/2.0/UDP scscf.example.org;branch=z9hG4bKs\r\n", "")
    outcome = check(save(pcap(merged(caller.packets(caller.emergency_call(), esp), called.packets(call, esp)))))
    cases = sorted(outcome.report["cases"], key=lambda case: case["ue"]["imei"])
    assert counts(case["ue"] for case in cases) == [([caller.address], 7), ([called.address], 5)]
    assert [rules_with(case, "fail") for case in cases] == [set(), {"response.via"}], outcome.output
    assert cases[1]["ue"]["numbers"] == [called.msisdn]


def test_a_called_ue_that_never_answers_and_one_in_a_log(listed):
    phone = Phone(cipher="null")
    call = phone.incoming_call()
    assert counts(listed(pcap(phone.packets(call[:1])))) == [([phone.address], 1)]
    assert counts(listed(pcap((message.time, made_up(message)) for message in call))) == [([phone.address], 5)]
    assert counts(listed(b"".join(map(LOGS["bare"], call)))) == [([phone.address], 5)]


@pytest.mark.parametrize("shared", [{"imsi"}, {"imei"}, {"address"}, {"imsi", "address"}, {"imei", "address"}])
def test_two_devices_that_share_something_are_two(listed, shared):
    one = Phone(0)
    other = Phone(1, now=START + 10**7, **{name: getattr(one, name) for name in shared})
    ues = listed(pcap(merged(one.packets(one.session()), other.packets(other.session()))))
    assert [(ue["imsi"], ue["imei"], ue["messages"], ue["emergency_calls"]) for ue in ues] == [
        (phone.imsi, phone.imei.replace("-", ""), 11, 1) for phone in (one, other)]


def test_two_devices_behind_one_address_at_once(check, save):
    one = Phone(0)
    other = Phone(1, address=one.address, port=5070, port_c=41000, port_s=41001)
    check(save(in_clear(one.session() + other.session())), "--case", "19.1.4").assert_all_pass(2)


def test_one_device_that_returns_with_another_address_is_one(listed):
    first, twin = Phone(0), Phone(1, imsi=Phone(0).imsi)
    again = Phone(2, 6, imsi=first.imsi, imei=first.imei, now=START + 10**7)
    ues = listed(pcap(merged(*(phone.packets(phone.session()) for phone in (first, twin, again)))))
    assert counts(ues) == [([first.address, again.address], 22), ([twin.address], 11)]


TRUNKS = {
    "plain": ("sip:+12025550100@203.0.113.2", []),
    "emergency": ("urn:service:sos", ["P-Asserted-Identity: <tel:+12025550101>", ACCESS]),
    "forwarded": ("urn:service:sos", ["Max-Forwards: 68", ACCESS]),
    "charged": ("tel:+12025550100", ["P-Charging-Vector: icid-value=1", ACCESS]),
}


def trunk(uri, headers):
    ends = ("203.0.113.1", 5060), ("203.0.113.2", 5060)
    common = ["Via: SIP/2.0/UDP 203.0.113.1;branch=z9hG4bK1", "From: <tel:+12025550101>;tag=1", "Call-ID: t",
              "CSeq: 1 INVITE"]
    return [Message(START, *ends, sip(f"INVITE {uri} SIP/2.0", *common, f"To: <{uri}>", "Contact: <sip:203.0.113.1>",
                                      *headers)),
            Message(START + 9, *ends[::-1], sip("SIP/2.0 180 Ringing", *common, f"To: <{uri}>;tag=2",
                                                "Contact: <sip:203.0.113.2>"))]


@pytest.mark.parametrize("kind", TRUNKS)
def test_a_trunk_is_no_ue_unless_the_user_says_so(check, listed, save, kind):
    phone = Phone()
    capture = in_clear(trunk(*TRUNKS[kind]) + phone.session())
    outcome = check(save(capture))
    assert outcome.case["ue"]["addresses"] == [phone.address] and outcome.status == 0
    assert "11 of 13 SIP messages were judged" in outcome.output
    assert counts(listed(capture, "--ue", "203.0.113.2")) == [(["203.0.113.2"], 2)]


def test_a_capture_of_servers_alone_is_inconclusive_and_says_why(check, save):
    case = check(save(in_clear(trunk(*TRUNKS["emergency"])))).case
    assert case["verdict"] == "inconclusive" and "not judged: SIP of which neither end" in case["reason"]
    assert "could not be read" not in case["reason"] and "imsi" not in case["device"]


def test_the_legs_behind_the_pcscf_add_no_ue(listed):
    phone = Phone()
    messages = phone.session() + phone.incoming_call()
    ends = (phone.pcscf, 5060), ("192.0.2.2", 6060)
    core = []
    for message in messages:
        is_of_ue = f"Via: SIP/2.0/UDP {phone.address}".encode() in message.data
        copy = (message.edited("Via:", f"Via: SIP/2.0/UDP {phone.pcscf};branch=z9hG4bKp\r\nVia:") if is_of_ue
                else message.edited("Via:", "Route: <sip:192.0.2.1;lr>\r\nVia:"))
        source, destination = ends[::1 if message.from_ue else -1]
        core.append(replace(copy, time=message.time + (50 if message.from_ue else -50), source=source,
                            destination=destination))
    assert counts(listed(in_clear(messages + core))) == [([phone.address], 16)]
    assert listed(in_clear(core)) == []


@pytest.mark.parametrize("tcp", [False, True])
@pytest.mark.parametrize("start", ["INVITE urn:service: sos SIP/2.0", "INVITE urn:service:sos"])
def test_a_ue_whose_only_message_does_not_parse_fails(check, save, tcp, start):
    phone = Phone(tcp=tcp, cipher="null")
    invite = phone.emergency_call()[0].edited("INVITE urn:service:sos SIP/2.0", start)
    outcome = check(save(pcap(phone.packets([invite]))))
    assert (outcome.case["verdict"], outcome.case["ue"]["imsi"]) == ("fail", phone.imsi), outcome.output


def test_a_ue_is_picked_by_any_of_its_names(check, save, tmp_path):
    good, bad = Phone(0, 6), Phone(1)
    messages = [m.edited("100rel, ", "") if m.data.startswith(b"INVITE") else m for m in bad.session()]
    capture = save(pcap(merged(good.packets(good.session()), bad.packets(messages))))
    for name in (good.imsi, good.imei, good.imei.replace("-", "")[:14] + "07", "2001:DB8:1:0::A", "+1 202 555-0000"):
        check(capture, "--ue", name, "--case", "19.1.4").assert_all_pass()
    with capture.open("rb") as piped:
        check("-", "--ue", bad.imsi, stdin=piped).assert_fails_on("invite.supported-100rel")
    refused = sosrig("check", capture, "--ue", good.imsi[:-1], "--out", tmp_path / "out")
    assert refused.returncode == 2 and "--list shows the 2" in refused.stderr


def test_the_list_says_whose_keys_are_known(listed, save):
    phones = Phone(0), Phone(1, key=b"someone else's K")
    capture = pcap(merged(*(phone.packets(phone.session()) for phone in phones)))
    assert [(ue["keys"], ue["calls"]) for ue in listed(capture)] == [("known", 1), ("missing", 0)]
    table = sosrig("check", save(capture), "--list").stdout
    assert all(phone.imsi in table and phone.address in table for phone in phones) and "--esp-sa" in table


def test_hundreds_of_ues_are_all_judged_and_summed_up_by_cause(check, save):
    phones = [Phone(number, 6) for number in range(300)]
    capture = save(pcap(merged(*(phone.packets(
        m.edited("100rel, ", "") if phone.number % 50 == 49 and m.data.startswith(b"INVITE") else m
        for m in phone.session()) for phone in phones))))
    outcome = check(capture, "--case", "19.1.4")
    assert [case["ue"]["imsi"] for case in outcome.report["cases"] if case["verdict"] != "pass"] == [
        phone.imsi for phone in phones[49::50]]
    assert "6 UEs: fail: invite.supported-100rel" in outcome.output and "294 UEs: pass" in outcome.output
    assert len(outcome.output.splitlines()) < 25
    alone = check(capture, "--ue", phones[-1].imsi).case
    assert "Supported: precondition" in alone["messages"][4]["text"]
