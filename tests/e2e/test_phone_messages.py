"""Published messages of real phones get the findings that annex A implies, and no others.

They are other people's data, so they lie beside the checkout and not in it.
"""

import os
import re
from pathlib import Path

import pytest
from scapy.layers.inet import IP, TCP, UDP

from captures import in_ethernet, write_frames
from rig import ROOT, all_checks

FOLDER = Path(os.environ.get("SOSRIG_PHONE_MESSAGES", ROOT.parent / "shared/ue-messages"))
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"there is no {FOLDER}")

NO_GRUU = {"register.supported-gruu"}
NO_SEC_AGREE = {"security.require", "security.proxy-require"}
CORE_SIDE = {"invite.from-anonymous", "contact.address", "request.route"}
SAMSUNG = {"register.expiry", "register.offers-sha1"}

# By file number: the message that must come before it to show who the UE is, and the rules that it
# breaks under the default options. Model-labelled from the default messages of annex A.
EXPECTED = {
    1: (None, SAMSUNG), 2: (None, SAMSUNG), 3: (2, set()),
    4: (None, set()), 5: (4, set()), 6: (4, set()),
    7: (None, NO_GRUU | NO_SEC_AGREE | {"security.client", "via.rport"}),
    8: (None, NO_GRUU | NO_SEC_AGREE | {"security.client"}),
    9: (8, NO_SEC_AGREE), 10: (None, NO_SEC_AGREE),
    11: (None, NO_GRUU), 12: (None, NO_GRUU), 13: (12, set()), 14: (None, set()), 15: (None, set()),
    16: (None, NO_GRUU), 17: (None, NO_GRUU), 18: (None, set()),
    19: (None, NO_GRUU), 20: (None, NO_GRUU), 21: (None, NO_GRUU), 22: (21, set()),
    # The P-CSCF took the protection off these two, so they count as unregistered calls.
    28: (None, CORE_SIDE | {"via.rport", "path.one-port", "sdp.syntax", "sdp.audio"}),
    # Its PIDF-LO has method before usage-rules, against RFC 4119 2.2.5.
    30: (None, CORE_SIDE | {"invite.request-uri", "location.content-id", "location.routing", "location.pidf",
                            "contact.instance", "sdp.address"}),
}


def read(number):
    (path,) = FOLDER.glob(f"{number:02}-*.sip")
    message = path.read_bytes()
    if "coreside" not in path.name:
        return message
    # Without what the P-CSCF added, since only a UE's own messages are judged.
    message = re.sub(rb"(?m)^(Record-Route|P-Charging-Vector|P-Asserted-Identity):.*\n", b"",
                     message)
    message = re.sub(rb"Max-Forwards: \d+", b"Max-Forwards: 70", message)
    return re.sub(rb"(?m)^(Via: [^,\r]*),[^\r]*", rb"\1", message)


def packet_of(message, port):
    """As its Via says that it travelled, though in clear."""
    transport, host = re.search(rb"(?m)^Via: SIP/2.0/(\w+) ([\d.]+)", message).groups()
    layer = UDP() if transport == b"UDP" else TCP(flags="PA")
    layer.sport, layer.dport = port, 5060
    return IP(src=host.decode(), dst="198.51.100.1") / layer / message


def test_every_file_has_its_expectation():
    assert sorted(int(path.name[:2]) for path in FOLDER.glob("*.sip")) == sorted(EXPECTED)


@pytest.mark.parametrize("number", EXPECTED)
def test_findings(check, write, tmp_path, number):
    earlier, expected = EXPECTED[number]
    messages = [read(each) for each in (earlier, number) if each]
    # The publishers' replacements left some dialogs with several addresses.
    packets = [packet_of(message, 5060 + index) for index, message in enumerate(messages)]
    packets[0].src = packets[-1].src
    frames = [in_ethernet(bytes(packet)) for packet in packets]
    config = write("bench.yaml", "format: 1\nbenches: {one: {options: [+gruu, +ims-security, +mtsi, +mt-sms]}}\n")
    outcome = check(write_frames(tmp_path / "phone.pcap", enumerate(frames, 1)), "--config", config,
                    "--ue", packets[0].src)
    last = len(messages) - 1
    assert len(outcome.case["messages"]) == len(messages), outcome.output
    checks = [each for each in all_checks(outcome.case) if each.get("message") == last]
    # A consequence that recurs is counted where it first stood.
    checks += [each for each in all_checks(outcome.case) if each.get("count", 0) > last and "repeats" not in each]
    assert any((each["rule"], each["result"]) == ("message.syntax", "pass") for each in checks)
    assert {each["rule"] for each in checks if each["result"] == "fail"} == expected, outcome.output
