"""`sosrig check` on each kind of file that people bring, generated here and confirmed by tshark."""

import gzip
import json
import os
import random
import struct
import subprocess
from dataclasses import replace

import pytest
from scapy.layers import ipsec
from scapy.layers.inet import IP, fragment
from scapy.layers.inet6 import IPv6

from captures import tshark
from phones import ACK, ESP, START, TCP, Phone, esp_sa_line, ip, merged, pcap, transport, udp
from rig import SOSRIG, rules_with, sosrig
from wrappings import LINKS, LOGS, OUTER, TUNNELS, hep, in_udp, made_up, scat, wrapped

OTHER_K = b"someone else's K"


def faulty(messages):
    """The INVITE lacks 100rel."""
    return [message.edited("100rel, ", "") if message.data.startswith(b"INVITE") else message for message in messages]


def assert_verdicts(outcome, *verdicts):
    """Each UE's 11 messages were judged, and a failure is that of `faulty`."""
    cases = outcome.report["cases"]
    assert [(case["verdict"], len(case["messages"])) for case in cases] == [(v, 11) for v in verdicts], outcome.output
    for case in cases:
        assert rules_with(case, "fail") == ({"invite.supported-100rel"} if case["verdict"] == "fail" else set())


def sip_frames(capture, *options, esp_sa=None):
    """The frames of the messages that tshark finds, by the Call-ID's number."""
    frames = {}
    for row in tshark(capture, ["frame.number", "sip.Call-ID"], "-Y", "sip", "-d", "tcp.port==6101,sip", *options,
                      esp_sa=esp_sa):
        frames.setdefault(int(row["sip.Call-ID"].rpartition("-")[2]), []).append(int(row["frame.number"]))
    return frames


def test_every_tunnel_alone_and_nested_in_any_order_agrees_with_tshark(check, save):
    seeded = random.Random(1)
    chains = [[name] for name in TUNNELS] + [seeded.choices(list(TUNNELS), k=seeded.randint(2, 5)) for _ in range(7)]
    phones = [Phone(number, (4, 6)[number % 2], number % 3 == 0) for number in range(len(chains))]
    capture = save(pcap(merged(*(wrapped(phone.packets(phone.session()), *chain)
                                 for phone, chain in zip(phones, chains)))))
    outcome = check(capture, "--case", "19.1.4")
    assert_verdicts(outcome, *["pass"] * len(phones))
    theirs = sip_frames(capture, esp_sa=save("".join(phone.esp_sa() for phone in phones), "keys"))
    assert [[message["frame"] for message in case["messages"]] for case in outcome.report["cases"]] == [
        theirs[phone.number] for phone in phones]
    assert outcome.report["coverage"]["unread"] == []


def test_every_link_type_in_files_that_are_merged_by_time(check, save):
    phones = [Phone(number, (4, 6)[number % 2]) for number in range(len(LINKS))]
    files = [save(pcap(wrapped(phone.packets(phone.session()), link=name), LINKS[name][0]), name)
             for phone, name in zip(phones, LINKS)]
    outcome = check(*reversed(files), "--case", "19.1.4")
    assert_verdicts(outcome, *["pass"] * len(LINKS))
    assert [case["ue"]["addresses"] for case in outcome.report["cases"]] == [[phone.address] for phone in phones]
    subprocess.run(["mergecap", "-w", save(b"", "all"), *files], check=True)
    assert sorted(sip_frames(files[0].with_name("all"))) == [phone.number for phone in phones]


def test_fragments_between_the_tunnels(check, save):
    def pieces(packets, first_id=0):
        for number, (time, packet) in enumerate(packets):
            whole = IP(packet)
            whole.id = first_id + number
            yield from ((time, bytes(piece)) for piece in reversed(fragment(whole, 400)))

    phone = Phone()
    inner = wrapped(pieces(phone.packets(faulty(phone.session()))), "gtp")
    assert_verdicts(check(save(pcap(pieces(wrapped(pieces(inner), "vxlan"), 1000)))), "fail")


def test_an_identification_that_is_used_again_at_once(check, save):
    phone = Phone()
    packets = [(time, bytes(piece)) for time, packet in wrapped(phone.packets(phone.session()), "gtp")
               for piece in fragment(IP(packet), 200) for _ in range(2)]
    assert_verdicts(check(save(pcap(packets))), "pass")


def test_a_ring_buffer_in_any_order_with_two_taps_and_compression(check, save):
    phone = Phone(tcp=True)
    packets = phone.packets(faulty(phone.session()))
    ring = [save(pcap([packet]), f"ring-{number}") for number, packet in enumerate(packets)]
    random.Random(2).shuffle(ring)
    second_tap = pcap((time + 3000, packet) for time, packet in wrapped(packets, "gtp"))
    zstd = subprocess.run(["zstd", "-c"], input=second_tap, capture_output=True, check=True).stdout
    outcome = check(save(zstd, "tap.zst"), *ring)
    assert_verdicts(outcome, "fail")
    (finding,) = [row for row in outcome.case["checks"] if row["result"] == "fail"]
    last_of_invite = max(number for number, (time, _) in enumerate(packets) if time < START + 210_000)
    assert (finding["capture_file"].rpartition("/")[2], finding["frame"]) == (f"ring-{last_of_invite}", 1)


@pytest.mark.parametrize("compressor", ["gzip", "zstd"])
def test_compressed_files_in_parts_piped_and_cut_short(check, save, compressor):
    phone = Phone()
    plain = pcap(phone.packets(phone.session()))
    parts = [subprocess.run([compressor, "-c"], input=part, capture_output=True, check=True).stdout
             for part in (plain[:3000], plain[3000:])]
    with save(b"".join(parts)).open("rb") as piped:
        assert_verdicts(check("-", stdin=piped), "pass")
    cut = check(save(b"".join(parts)[:-200]))
    assert cut.case["verdict"] == "inconclusive" and "the compressed file is cut short" in cut.output


@pytest.mark.parametrize("compressor", ["gzip", "zstd"])
@pytest.mark.parametrize("start, filler", [(pcap([]), b"\0"), (b"log\n", b"x")], ids=["pcap", "text"])
def test_a_file_that_expands_without_end_is_refused_in_little_memory(save, tmp_path, compressor, start, filler):
    def compress(data):
        return gzip.compress(data) if compressor == "gzip" else subprocess.run(
            ["zstd", "-c"], input=data, capture_output=True, check=True).stdout

    bomb = save(compress(start) + compress(filler * 2**24) * 2**(8 if compressor == "gzip" else 16))
    done = subprocess.run(["/usr/bin/time", "-f", "%M", SOSRIG, "check", bomb, "--out", tmp_path / "out"],
                          capture_output=True, text=True, timeout=120, check=False,
                          env={**os.environ, "ASAN_OPTIONS": "quarantine_size_mb=1"})
    assert done.returncode == 2 and f"{bomb}: its first" in done.stderr and "decompress it first" in done.stderr
    assert int(done.stderr.split()[-1]) < 200_000


# Scapy's names and key sizes, and Wireshark's names.
TUNNEL_SUITES = [
    ("AES-CBC", 16, "HMAC-SHA1-96", 20, "AES-CBC [RFC3602]", "HMAC-SHA-1-96 [RFC2404]"),
    ("AES-CBC", 32, "SHA2-256-128", 32, "AES-CBC [RFC3602]", "HMAC-SHA-256-128 [RFC4868]"),
    ("AES-CBC", 24, "SHA2-384-192", 48, "AES-CBC [RFC3602]", "HMAC-SHA-384-192 [RFC4868]"),
    ("AES-CTR", 20, "SHA2-512-256", 64, "AES-CTR [RFC3686]", "HMAC-SHA-512-256 [RFC4868]"),
    ("AES-CBC", 32, "SHA2-256-128", 32, "AES-CBC [RFC3602]", "ANY 128 bit authentication [no checking]"),
    ("3DES", 24, "HMAC-MD5-96", 16, "TripleDES-CBC [RFC2451]", "HMAC-MD5-96 [RFC2403]"),
    ("AES-GCM", 36, "NULL", 0, "AES-GCM with 16 octet ICV [RFC4106]", "NULL"),
    ("NULL", 0, "SHA2-256-128", 32, None, None),
]


def over_wifi(phone, messages, suite, spi=0x5000):
    """The packets in a tunnel to an ePDG, which odd phones put into UDP, and the lines of its keys."""
    cipher, cipher_size, integrity, integrity_size, *names = suite
    seeded, layer = random.Random(phone.number), IPv6 if phone.number % 4 == 2 else IP
    ends = (f"203.0.113.{100 + phone.number}", "203.0.113.9") if layer is IP else ("2001:db8:f::2", "2001:db8:f::9")
    keys = seeded.randbytes(cipher_size), seeded.randbytes(integrity_size)
    ways, spi = [ends, ends[::-1]], spi + 2 * phone.number
    sas = [ipsec.SecurityAssociation(ipsec.ESP, spi + index, crypt_algo=cipher,
                                     crypt_key=keys[0] or None, auth_algo=integrity, auth_key=keys[1] or None,
                                     tunnel_header=layer(src=source, dst=destination))
           for index, (source, destination) in enumerate(ways)]
    packets = []
    for time, packet in phone.packets(messages):
        inner = (IP if phone.version == 4 else IPv6)(packet)
        way = inner.dst == phone.address
        esp = bytes(sas[way].encrypt(inner).payload)
        packets.append((time, udp(*((end, 4500) for end in ways[way]), esp) if phone.number % 2
                        else ip(*ways[way], ESP, esp)))
    return packets, "".join(
        esp_sa_line(*way, spi + index, names[0], f"0x{keys[0].hex()}", names[1], f"0x{keys[1].hex()}" * bool(keys[1]))
        for index, way in enumerate(ways) if names[0])


def test_vowifi_under_each_suite_agrees_with_tshark(check, save):
    phones = [Phone(number, (4, 4, 6)[number % 3]) for number in range(len(TUNNEL_SUITES))]
    tunnels = [over_wifi(phone, phone.session(), suite) for phone, suite in zip(phones, TUNNEL_SUITES)]
    ike = [(START, udp(("203.0.113.101", 4500), ("203.0.113.9", 4500), data))
           for data in (b"\xff", bytes(4) + b"i" * 28)]
    capture, keys = save(pcap(merged(ike, *(packets for packets, _ in tunnels)))), "".join(line for _, line in tunnels)
    outcome = check(capture, "--esp-sa", save(keys, "keys"), "--case", "19.1.4")
    assert_verdicts(outcome, *["pass"] * len(phones))
    assert outcome.report["coverage"]["unread"] == []
    theirs = sip_frames(capture, "-o", "esp.enable_null_encryption_decode_heuristic:TRUE",
                        esp_sa=save(keys + "".join(phone.esp_sa() for phone in phones), "all-keys"))
    assert [len(theirs[phone.number]) for phone in phones[:-1]] == [11] * (len(phones) - 1)


def test_a_tunnel_that_is_rekeyed_out_of_sight_neither_passes_nor_fails(check, save):
    phone = Phone(1)
    messages = phone.session(100)
    before, keys = over_wifi(phone, messages[:8], TUNNEL_SUITES[0])
    after, _ = over_wifi(phone, messages[8:], TUNNEL_SUITES[0], spi=0x6000)
    for case in ([], ["--case", "19.1.4"]):
        result = check(save(pcap(before + after)), "--esp-sa", save(keys, "keys"), *case).case
        assert result["verdict"] == "inconclusive" and "--esp-sa" in result["reason"]
        assert (result["ue"]["keys"], result["ue"]["unread_packets"]) == ("partly known", 3)


@pytest.mark.parametrize("encoding, line_end", [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\r\n")])
def test_keys_with_any_line_ends(check, save, encoding, line_end):
    phone = Phone(key=OTHER_K)
    keys = ("# keys\n" + phone.esp_sa()).replace("\n", line_end).encode(encoding)
    assert_verdicts(check(save(pcap(phone.packets(phone.session()))), "--esp-sa", save(keys, "keys")), "pass")


@pytest.mark.parametrize("keys, words", [
    ("# nothing\n", "keys holds no key"),
    ("\n" + esp_sa_line("*", "*", 1, "BLOWFISH-CBC [RFC2451]", "0x00", "NULL", ""), "keys:2: its algorithms")])
def test_a_table_that_gives_no_key_says_so(check, save, keys, words):
    phone = Phone(key=OTHER_K)
    outcome = check(save(pcap(phone.packets(phone.session()))), "--esp-sa", save(keys, "keys"))
    assert outcome.case["verdict"] == "inconclusive" and words in outcome.output


def two_phones(version, tcp=False):
    """The messages of one that conforms and one that does not, interleaved."""
    good, bad = Phone(0, version, tcp), Phone(1, version, tcp)
    return sorted(good.session() + faulty(bad.session()), key=lambda message: message.time)


@pytest.mark.parametrize("version, tcp", [(4, False), (6, True)])
def test_a_decrypted_capture_is_judged_but_for_its_protection(check, save, version, tcp):
    good, bad = Phone(0, version, tcp), Phone(1, version, tcp)
    capture = save(pcap(merged(good.packets(good.session(), esp=False), bad.packets(faulty(bad.session()), esp=False))))
    assert_verdicts(outcome := check(capture), "pass", "fail")
    assert "path.protected" in rules_with(outcome.report["cases"][0], "not-observed")


def test_clear_text_that_the_network_does_not_answer_is_the_ues_fault(check, save):
    phone = Phone()
    messages = phone.session()[:3]
    check(save(pcap(phone.packets(messages, esp=False)))).assert_fails_on("ipsec.clear-text")


@pytest.mark.parametrize("hep_version, version, tcp", [(3, 4, False), (3, 6, True), (2, 6, False), (1, 4, True)])
def test_hep(check, save, hep_version, version, tcp):
    capture = pcap((m.time + 900, in_udp(9063, hep(m, tcp, hep_version), version)) for m in two_phones(version, tcp))
    assert_verdicts(outcome := check(save(capture)), "pass", "fail")
    assert "path.protected" in rules_with(outcome.report["cases"][0], "not-observed")


def test_hep_over_tcp_and_beside_the_packets_themselves(check, save):
    phone = Phone()
    messages, sent, packets = faulty(phone.session()), 0, []
    for message in messages:
        data = hep(message)
        for at in range(0, len(data), 500):
            segment = transport((OUTER[4][0], 50000), (OUTER[4][1], 9060), data[at:at + 500], (sent + at, 0, ACK))
            packets.append((message.time + 500, ip(*OUTER[4], TCP, segment)))
        sent += len(data)
    assert_verdicts(check(save(pcap(packets))), "fail")
    assert_verdicts(check(save(pcap(merged(packets, phone.packets(messages))))), "fail")


MODEM_LOGS = {
    "scat": lambda message: scat(made_up(message)),
    "unwrapped": made_up,
    "other-addresses": lambda message: made_up(message, ("192.0.2.77", 1234), ("192.0.2.78", 5060)),
    "one-direction": lambda message: udp(("192.0.2.77", 5060), ("192.0.2.78", 5060), message.data),
}


@pytest.mark.parametrize("logger", MODEM_LOGS)
def test_made_up_addresses_are_not_held_against_the_ue(check, save, logger):
    version = 6 if logger in ("scat", "one-direction") else 4
    outcome = check(save(pcap((m.time, MODEM_LOGS[logger](m)) for m in two_phones(version, logger == "scat"))))
    assert_verdicts(outcome, "pass", "fail")
    assert {"via.host", "path.protected"} <= rules_with(outcome.report["cases"][0], "not-observed")
    assert outcome.report["cases"][1]["ue"]["addresses"] == [Phone(1, version).address]


def test_an_address_that_the_network_confirms_is_real_whatever_via_says(check, save):
    phone = Phone(address="198.51.100.99")
    request, challenge = phone.session()[:2]
    real = ("198.51.100.10", 5060)
    messages = [replace(request, source=real),
                replace(challenge.edited(";rport", ";rport=5060;received=198.51.100.10"), destination=real)]
    case = check(save(pcap(phone.packets(messages)))).case
    assert "via.host" in rules_with(case, "warn") and case["ue"]["addresses"] == [real[0]]


@pytest.mark.parametrize("tap", ["OSI layer 7", "OSI layer 4", "OSI layer 3"])
def test_what_wireshark_exports(check, save, tmp_path, tap):
    good, bad = Phone(0, 4), Phone(1, 6, tcp=True)
    packets = merged(good.packets(good.session()), bad.packets(faulty(bad.session())))
    exported = tmp_path / "exported"
    tshark(save(pcap(packets)), ["frame.number"], "-d", "tcp.port==6101,sip", "-U", tap, "-w", exported,
           esp_sa=save(good.esp_sa() + bad.esp_sa(), "keys"))
    # At layer 3 it exports what ESP held, and nothing else.
    clear = [save(pcap(merged(*(phone.packets(Phone(phone.number, phone.version, phone.tcp).session()[:2])
                                for phone in (good, bad)))), "clear")] * (tap == "OSI layer 3")
    assert_verdicts(outcome := check(exported, *clear), "pass", "fail")
    assert "path.protected" in rules_with(outcome.report["cases"][0], "not-observed")


@pytest.mark.parametrize("style", LOGS)
def test_text_logs(check, save, style):
    messages = two_phones(6 if style in ("ngrep", "logcat") else 4, tcp=True)
    text = b"".join(map(LOGS[style], messages))
    outcome = check(save(text))
    assert_verdicts(outcome, "pass", "fail")
    (finding,) = [row for row in outcome.report["cases"][1]["checks"] if row["result"] == "fail"]
    assert b"INVITE urn:service:sos" in text.split(b"\n")[finding["frame"] - 1]
    assert "did not fit" not in outcome.output


@pytest.mark.parametrize("encoding, line_end", [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_a_log_that_an_editor_saved_with_a_changed_body(check, save, encoding, line_end):
    text = b"".join(map(LOGS["server"], Phone().session())).decode().replace("caller@example.org", "x@example.org")
    outcome = check(save(text.replace("\n", line_end).encode(encoding)))
    assert_verdicts(outcome, "pass")
    assert "in 1 of the log's messages Content-Length did not fit" in outcome.output


def test_a_log_without_its_bodies_neither_passes_nor_fails(check, save):
    heads = [replace(m, data=m.data.partition(b"\r\n\r\n")[0]) for m in Phone().session()]
    case = check(save(b"".join(map(LOGS["server"], heads)))).case
    assert case["verdict"] == "inconclusive" and "whose body the log does not have" in case["reason"]


UNREAD = {
    "esp": lambda ue, pcscf: ip(ue, pcscf, ESP, random.Random(3).randbytes(100)),
    "tls": lambda ue, pcscf: ip(ue, pcscf, TCP, transport((ue, 5), (pcscf, 5061), b"\x17\3\3\0\2ab", (1, 1, ACK))),
    "encapsulation": lambda ue, pcscf: udp((ue, 1701), (pcscf, 1701), b"\0\2tunnel" + Phone().session()[0].data),
    "truncated": lambda ue, pcscf: udp((ue, 5060), (pcscf, 5060), Phone().session()[0].data)[:96],
    "fragment": lambda ue, pcscf: bytes(fragment(IP(udp((ue, 5060), (pcscf, 5060), bytes(99))), 64)[0]),
}


@pytest.mark.parametrize("cause", UNREAD)
def test_unread_traffic_is_told_and_costs_only_its_own_ue_the_pass(check, save, cause):
    one, other = Phone(0), Phone(1)
    unread = [(START + 10**6, UNREAD[cause](other.address, other.pcscf))]
    packets = merged(one.packets(one.session()), other.packets(other.session()), unread)
    outcome = check(save(pcap(packets)), "--case", "19.1.4")
    assert [case["verdict"] for case in outcome.report["cases"]] == ["pass", "inconclusive"], outcome.output
    (row,) = outcome.report["coverage"]["unread"]
    assert (row["cause"], row["ue"], row["between"], row["frame"]) == (
        cause, 2, [other.address, other.pcscf], packets.index(unread[0]) + 1)
    assert "1 of 23 packets were not read" in outcome.output and row["remedy"] in outcome.output


def test_what_was_unread_before_the_first_message_qualifies_a_pass(check, save):
    phone = Phone()
    outcome = check(save(pcap([(START, UNREAD["esp"](phone.address, phone.pcscf)), *phone.packets(phone.session())])))
    assert outcome.case["verdict"] == "pass" and "the UE also has ESP" in outcome.case["reason"]


def test_a_ues_other_traffic_is_not_unread_signalling(check, save):
    phone = Phone()
    web = ip(phone.address, phone.pcscf, TCP,
             transport((phone.address, 5), (phone.pcscf, 443), b"\x17\3\3\0\2ab", (1, 1, ACK)))
    others = [web, ip(phone.address, phone.pcscf, 1, struct.pack("!B7x", 8)),
              udp((phone.address, 9), (phone.pcscf, 53), bytes(30))]
    outcome = check(save(pcap(merged(phone.packets(phone.session()), [(START + 10**6, other) for other in others]))))
    assert (outcome.case["verdict"], outcome.report["coverage"]["unread"]) == ("pass", [])


def test_json_prints_the_report_and_a_bad_file_is_named(save, tmp_path):
    phone = Phone()
    capture = save(pcap(phone.packets(phone.session())))
    report = json.loads(sosrig("check", capture, "--json", "--out", tmp_path / "out").stdout)
    assert report == json.loads((tmp_path / "out/report.json").read_text())
    assert "19.1.4" in report["cases"][0]["fits"] and "19.4.1" not in report["cases"][0]["fits"]
    refused = sosrig("check", capture, save("no SIP here\n", "notes"), "--out", tmp_path / "out")
    assert refused.returncode == 2 and "notes: not a pcap" in refused.stderr
