"""A capture that the tests have taken apart and written anew says what it said before."""

import pytest

from captures import tshark


def summary(case):
    return [(each["from"], each["bearer"], each["transport"], each.get("spi"), each["text"])
            for each in case["messages"]]


@pytest.mark.parametrize("flags, arguments", [
    ((), ()), (("--transport", "udp", "--suite", "hmac-sha-1-96/null"), ("--ip", "6"))])
def test_an_unchanged_recording_is_judged_alike(recorded, check, flags, arguments):
    capture = recorded("19.1.1", *flags, arguments=arguments) if flags else recorded("19.1.1")
    original = check(capture.folder / "wire.pcapng", "--case", "19.1.1")
    rewritten = capture.judge(check)
    rewritten.assert_all_pass()
    assert summary(rewritten.case) == summary(original.case)


def test_wireshark_reads_the_changes(recorded, tmp_path):
    capture = recorded("19.1.1")
    capture.find("INVITE").set_header("Subject", "changed").replace(r"^s=-", "s=longer than before")
    capture.copy(capture.find("BYE"), after=1).path = capture.path("normal")
    rows = tshark(capture.write(tmp_path / "changed.pcapng"),
                  ["sip.Method", "sip.Subject", "sdp.session_name", "esp.icv_good", "frame.interface_name"],
                  "-o", "tcp.try_heuristic_first:TRUE", "-o", "udp.try_heuristic_first:TRUE",
                  "-Y", 'sip.Method in {"INVITE", "BYE"}', esp_sa=capture.folder / "esp_sa")
    assert [list(row.values()) for row in rows] == [
        ["INVITE", "changed", "longer than before", "1", "emergency"],
        ["BYE", "", "", "1", "emergency"], ["BYE", "", "", "1", "normal"]]
