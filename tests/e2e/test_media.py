"""Speech: Wireshark reads what the rig sends, and tones come out of the WAV at their frequency."""

import array
import cmath
import math
import shlex
import sys
import wave

import pytest

from captures import tshark
from rig import ROOT, reference_ue

PSAP = "198.51.100.1"
PSAP_HZ, REFERENCE_UE_HZ, BARESIP_HZ = 440, 700, 1000
LONGER_CALL = """while read -r action; do [ "$action" != hang-up ] || sleep 1; echo "$action"; done"""
OPEN_CALL = """format: 1
id: open-call
title: A call that lasts
state: no-sim
steps:
  - {ue: dial-emergency}
  - {expect: INVITE, on: emergency}
  - {send: 200, like: emergency}
  - {expect: ACK}
  - {wait: 2s}
"""


def loudest_frequency(path):
    """Summed over pieces of 20 ms, since frames may be missing on a busy machine."""
    with wave.open(str(path)) as sound:
        assert (sound.getnchannels(), sound.getsampwidth()) == (1, 2)
        rate, samples = sound.getframerate(), array.array("h", sound.readframes(1 << 20))
    size = rate // 50
    pieces = sorted((samples[at:at + size] for at in range(0, len(samples) - size, size)),
                    key=max)[-5:]
    assert len(pieces) == 5 and max(pieces[0]) > 1000, "no tone"

    def power(hz):
        turns = [cmath.exp(2j * math.pi * hz * i / rate) for i in range(size)]
        return sum(abs(sum(map(complex.__mul__, turns, piece))) for piece in pieces)

    return max(range(100, 2000, 20), key=power)


@pytest.mark.parametrize("style, codec, packing, frame_type", [
    ("qualcomm", "AMR-WB, bandwidth-efficient", "BW-efficient", "amr.wb.toc.ft"),
    ("samsung", "AMR-WB, octet-aligned", "octet aligned", "amr.wb.toc.ft"),
    ("pixel", "EVS", "octet aligned", "evs.bit_rate_mode_1"),
])
def test_both_sides_send_speech_and_reports(run, style, codec, packing, frame_type):
    outcome = run("19.1.4", "--ue-command", f"{LONGER_CALL} | {reference_ue('--style', style)}")
    outcome.assert_all_pass()
    (media,) = outcome.case["media"]
    assert media["codec"] == codec
    assert 0 <= media["dial_to_invite"] <= media["dial_to_answer"] <= media["dial_to_ue_speech"]
    assert media["dial_to_answer"] <= media["dial_to_psap_speech"]
    if codec == "EVS":
        assert (media["wav"], media["not_decoded"]) == (None, "EVS is not decoded")
    else:
        assert loudest_frequency(outcome.folder / "19.1.4" / media["wav"]) == REFERENCE_UE_HZ
    assert "with speech" in (outcome.folder / "19.1.4/ue.log").read_text()
    packets = tshark(outcome.folder / "19.1.4/clear.pcapng",
                     ["ip.src", frame_type, "rtcp.length_check", "_ws.expert"],
                     "-o", f"amr.encoding.version:RFC 3267 {packing}", "-Y", "rtp || rtcp")
    for from_psap in True, False:
        sent = [packet for packet in packets if (packet["ip.src"] == PSAP) == from_psap]
        assert {packet[frame_type] for packet in sent} == {"", "2"}
        assert "1" in {packet["rtcp.length_check"] for packet in sent}
        assert not any(packet["_ws.expert"] for packet in sent)


@pytest.mark.parametrize("offered, codec", [
    ("AMR/8000/1", "AMR, "), ("AMR-WB/16000/1", "AMR-WB, "), ("PCMU/8000/1", "PCMU"),
    ("PCMA/8000/1", "PCMA")])
def test_tones_pass_between_baresip_and_the_psap(run, write, tmp_path, offered, codec):
    baresip = [sys.executable, ROOT / "tests/e2e/peers/baresip_ue.py", tmp_path, offered]
    outcome = run(write("open-call.yaml", OPEN_CALL), "--ue-command", shlex.join(map(str, baresip)))
    (media,) = outcome.case["media"]
    assert media["codec"].startswith(codec) and media["not_decoded"] is None
    assert loudest_frequency(outcome.folder / "open-call" / media["wav"]) == BARESIP_HZ
    (heard,) = tmp_path.glob("*-dec.wav")
    assert loudest_frequency(heard) == PSAP_HZ
