"""On TCP only Content-Length says where a message ends. A wrong one never passes, however the bytes are cut."""

import random
import shlex
import sys

import pytest

from rig import ROOT, outcome_of, rules_with

HEAD = ("OPTIONS sip:a@192.0.2.1 SIP/2.0\r\nVia: SIP/2.0/TCP 192.0.2.10;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n"
        "From: <sip:a@192.0.2.10>;tag=1\r\nTo: <sip:a@192.0.2.1>\r\nCall-ID: 1\r\nCSeq: 1 OPTIONS\r\n"
        "Content-Type: text/plain\r\nContent-Length: 4\r\n\r\n")
IDLE = "format: 1\nid: idle\ntitle: The UE is on\nsteps:\n  - {forbid: INVITE, for: 1s}\n"


def gist(case):
    return case["verdict"], rules_with(case, "fail")


@pytest.mark.parametrize("pieces, verdict, told", [
    ([HEAD[:3], HEAD[3:], "bo", "dy", "\r", "\n\r\n", "CLOSE"], "pass", ""),
    ([HEAD + "body", "a=sendrecv\r\n"], "fail", "Content-Length is too small"),
    ([HEAD + "body>"], "fail", "Content-Length is too small"),
    ([HEAD + "body", "s"], "inconclusive", 'did not end, so a Content-Length is wrong or a segment was lost: "s"'),
    ([HEAD + "bod"], "inconclusive", "OPTIONS sip:a@192.0.2.1"),
    ([HEAD + "bod", "CLOSE"], "fail", "closed inside a message"),
], ids=["split", "late-excess", "short-excess", "excess-like-a-method", "too-long", "too-long-and-closed"])
def test_a_bench_and_its_capture_agree(tmp_path, write, check, pieces, verdict, told):
    case = write("idle.yaml", IDLE)
    ue = shlex.join([sys.executable, str(ROOT / "tests/e2e/tcp_ue.py"),
                     *(piece.encode("unicode_escape").decode() for piece in pieces)])
    live = outcome_of("run", tmp_path / "live", case, "--ue-command", ue)
    again = check(live.folder / "idle/wire.pcapng", "--case", case)
    for outcome in live, again:
        assert gist(outcome.case) == (verdict, {"message.malformed"} if verdict == "fail" else set()), outcome.output
        assert told in outcome.case.get("reason", "")


@pytest.fixture
def capture(recorded):
    return recorded("19.1.4", "--transport", "tcp", speed=5)


def last_request(capture):
    request = capture.messages("[A-Z]+ ")[-1]
    assert request.path.transport == "TCP" and request.time < capture.end()
    return request


@pytest.mark.parametrize("excess", [b"\x00", b"0\r\n", b"--boundary--", b"</presence>", b"v=0\r\n\r\n", b"\r\n>"])
def test_bytes_after_the_last_message_fail(capture, check, excess):
    request = last_request(capture)
    capture.add(excess, request.path, request, 0.1)
    assert gist(capture.judge(check).case) == ("fail", {"message.malformed"})


@pytest.mark.parametrize("closes, verdict", [(False, "inconclusive"), (True, "fail")])
def test_a_copy_that_lacks_its_end(capture, check, closes, verdict):
    copy = capture.copy(capture.find("INVITE"), 0.1, last_request(capture))
    copy.data, copy.closes = copy.data[:-1], closes
    assert capture.judge(check).case["verdict"] == verdict


def test_a_message_that_is_on_its_way_when_the_case_ends_passes(capture, check):
    request = last_request(capture)
    capture.add(HEAD[:40], request.path, request, (capture.end() - request.time) * capture.speed / 1e6 - 0.1)
    capture.judge(check).assert_all_pass()


def test_a_step_that_waits_in_vain_names_the_message_that_did_not_end(capture, check):
    invite = capture.find("INVITE")
    invite.data = invite.data[:-1]
    capture.drop(*(each for each in (*capture.packets(), *capture.packets(from_ue=False)) if each.time > invite.time))
    capture.pause(invite, 60)
    outcome = capture.judge(check)
    outcome.assert_fails_on("sequence.step")
    assert 'Content-Length is wrong or a segment was lost: "INVITE urn:service:sos' in outcome.case["reason"]


@pytest.mark.parametrize("seed", range(3))
def test_messages_pass_wherever_they_are_cut(capture, check, seed):
    rng = random.Random(seed)
    for message in capture.messages():
        whole = message.data + rng.choice([b"", b"\r\n", b"\r\n\r\n"])
        cuts = sorted({*rng.sample(range(1, 40), 8), *rng.sample(range(1, len(whole)), 8), len(whole) - 1})
        for start, end in reversed(list(zip(cuts, [*cuts[1:], None]))):
            capture.add(whole[start:end], message.path, message)
        message.data = whole[:cuts[0]]
    capture.judge(check).assert_all_pass()
