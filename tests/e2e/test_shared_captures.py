"""Captures that others made, each of one thing that real traces bring. They lie beside the tree."""

import json

import pytest

from captures import tshark
from rig import ROOT, rules_with, sosrig

FOLDER = ROOT.parent / "shared/captures"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/captures is not here")
PROTECTION, ADDRESSES, TRANSPORT = "path.protected", "via.host", "via.transport"

# The arguments; each UE's failed rule, or None; and what is not observed.
ROWS = [
    ("00-good.pcap --case 19.1.4", [None], []),
    ("00-good.pcap --case 19.1.1", [None], []),
    ("01-called-only.pcap", [None, "response.via"], []),
    ("02-one-card-two-phones.pcap", [None, "invite.supported-100rel"], []),
    ("03-vowifi.pcap --esp-sa 03-vowifi.esp_sa", [None], []),
    ("04-ipip.pcap --case 19.1.4", [None], []),
    ("05-erspan.pcap --case 19.1.4", [None], []),
    ("06-vxlan.pcap --case 19.1.4", [None], []),
    ("07-hep.pcap", [None], [PROTECTION]),
    ("08-scat.pcap", [None], [PROTECTION, ADDRESSES, TRANSPORT]),
    ("09-modem-log.pcap", [None], [PROTECTION, ADDRESSES, TRANSPORT]),
    ("10-decrypted.pcap", [None], [PROTECTION]),
    ("11-exported-pdu.pcapng", [None], [PROTECTION]),
    ("12-text-log.txt", [None], [PROTECTION, TRANSPORT]),
    ("13-target-refresh.pcap", [None], []),
    ("14-two-early-dialogs.pcap", [None], []),
    ("15-min-expires.pcap", [None], []),
    ("16-bad-request-uri.pcap", ["message.malformed"], []),
    ("17-wrong-position.pcap --case 19.1.4 --config 17-wrong-position.yaml", ["location.position"], []),
    ("18-partly-unread.pcap", [None], []),
    ("19-two-phones.pcap --case 19.1.4", [None, "invite.supported-100rel"], []),
    ("19-two-phones.pcap --case 19.1.4 --ue 001010123456789", [None], []),
    ("19-two-phones.pcap --case 19.1.4 --ue 00123456-789012-0", [None], []),
    ("19-two-phones.pcap --case 19.1.4 --ue 198.51.100.11", ["invite.supported-100rel"], []),
    ("20-no-gruu.pcap --case 19.1.4", [None], []),
    ("21-good.pcap.gz --case 19.1.4", [None], []),
    ("22-ring-1.pcap 22-ring-2.pcap --case 19.1.4", [None], []),
    ("23-cr-keys.pcap --case 19.1.4 --esp-sa 23-cr-keys.esp_sa", [None], []),
]


@pytest.mark.parametrize("arguments, failures, unobserved", ROWS, ids=[row[0] for row in ROWS])
def test_each_gives_its_right_result(check, arguments, failures, unobserved):
    outcome = check(*arguments.split(), cwd=FOLDER)
    cases = outcome.report["cases"]
    assert [(case["verdict"], rules_with(case, "fail")) for case in cases] == [
        ("fail", {rule}) if rule else ("pass", set()) for rule in failures], outcome.output
    assert outcome.status == any(failures)
    for case in cases:
        assert rules_with(case, "not-observed") >= set(unobserved)
        assert case["ue"]["name"] in outcome.output and case["device"]["imei"]
        assert all(row["frame"] and row["capture_file"] for row in case["checks"] if row["result"] == "fail")
    assert outcome.report["coverage"]["judged_messages"] >= 4


def test_what_was_not_read_is_told(check):
    outcome = check(FOLDER / "18-partly-unread.pcap")
    for text in (outcome.output, (outcome.folder / "report.html").read_text(), json.dumps(outcome.case["coverage"])):
        for words in ("19 of 38 packets were not read", "192.0.2.50", "203.0.113.9", "no known key"):
            assert words in text


def test_the_ues_and_the_count_of_messages_are_tsharks(save):
    """It knows neither HEP nor text, and its table of keys takes no CR."""
    keys = save("\n".join(path.read_text() for path in FOLDER.glob("*.esp_sa")), "keys")
    for capture in sorted(FOLDER.glob("*.pcap*")):
        if capture.name[:2] in ("07", "16", "22"):
            continue
        ues = json.loads(sosrig("check", capture, "--list", "--json", "--esp-sa", keys).stdout)
        rows = tshark(capture, ["sip.CSeq.method", "sip.Contact"], "-Y", "sip", "-d", "udp.port==47290,ip",
                      "-o", "esp.enable_null_encryption_decode_heuristic:TRUE", "-o", "tcp.try_heuristic_first:TRUE",
                      esp_sa=keys)
        imeis = {row["sip.Contact"].partition("imei:")[2][:17].replace("-", "") for row in rows} - {""}
        assert sorted(ue["imei"] for ue in ues) == sorted(imeis), capture
        assert sum(ue["messages"] for ue in ues) == sum(len(row["sip.CSeq.method"].split(",")) for row in rows), capture
