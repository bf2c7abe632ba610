"""Wireshark reads the RTP and RTCP that the rig sends."""

import pytest

from captures import tshark
from rig import reference_ue

PSAP = "198.51.100.1"
LONGER_CALL = """while read -r action; do [ "$action" != hang-up ] || sleep 1; echo "$action"; done"""


@pytest.mark.parametrize("style, codec, packing, frame_type, silence", [
    ("qualcomm", "AMR-WB, bandwidth-efficient", "BW-efficient", "amr.wb.toc.ft", "9"),
    ("samsung", "AMR-WB, octet-aligned", "octet aligned", "amr.wb.toc.ft", "9"),
    ("pixel", "EVS", "octet aligned", "evs.bit_rate_mode_0", "12"),
])
def test_echo_and_reports_are_well_formed(run, style, codec, packing, frame_type, silence):
    outcome = run("19.1.4", "--ue-command", f"{LONGER_CALL} | {reference_ue('--style', style)}")
    outcome.assert_all_pass()
    assert outcome.case["media"][0]["codec"] == codec
    packets = tshark(outcome.folder / "19.1.4/clear.pcapng",
                     ["ip.src", "rtp.payload", frame_type, "rtcp.length_check", "_ws.expert"],
                     "-o", f"amr.encoding.version:RFC 3267 {packing}", "-Y", "rtp || rtcp")
    sent = [packet for packet in packets if packet["ip.src"] == PSAP]
    spoken = {packet["rtp.payload"] for packet in packets if packet["ip.src"] != PSAP}
    speech = {packet["rtp.payload"] for packet in sent if packet[frame_type] != silence} - {""}
    assert speech and speech <= spoken
    assert "1" in {packet["rtcp.length_check"] for packet in sent}
    assert not any(packet["_ws.expert"] for packet in sent)
