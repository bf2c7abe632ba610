"""`sosrig decode signalling` against tshark, on real traces and on traces that the tests write."""

import ctypes
import ctypes.util
import json
import random
from dataclasses import replace

import pytest

import nas
from captures import tshark
from nas import AES, SNOW_3G, ZUC, EpsUe, NrUe, Pdn, emergency_call
from ran import Cell
from rig import BUILD, ROOT, sosrig
from sctp import Association, Trace
from test_crypto import fields_of

TRACES = ROOT.parent / "shared/captures/core"
both_systems = pytest.mark.parametrize("kind", [EpsUe, NrUe])
OPTIONS = ("-o", "nas-5gs.null_decipher:TRUE", "-o", "sctp.reassembly:TRUE")


def decode(path, *arguments):
    done = sosrig("decode", "signalling", path, "--json", *arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def ours(path):
    """By frame, every S1AP and NGAP message, then the NAS messages in it."""
    frames = {}
    for row in json.loads(fields_of(BUILD / "tools/signalling-probe", path)["rows"]):
        frames.setdefault(row["frame"], []).append(row)
    return frames


def of_nas(name, when=lambda row: True):
    return lambda row: [] if "type" not in row or not when(row) or name not in row else (
        row[name] if isinstance(row[name], list) else [row[name]])


def of_carrier(name):
    return lambda row: [row[name]] if row["message"] == row["carrier"] and name in row else []


def of_bearers(name, per_session=False):
    def values(row):
        bearers = sum(of_carrier("bearers")(row), [])
        if per_session:
            bearers = {each["id"]: each for each in bearers}.values()
        return [each[name] for each in bearers if name in each]
    return values


def pcscfs(has_colon):
    return lambda row: [each for each in row.get("pcscf", []) if (":" in each) == has_colon]


def identity(*types):
    return of_nas("identity", lambda row: row.get("identity_type") in types)


def request(*messages):
    return of_nas("request_type", lambda row: row["message"] in messages)


def in_session(row):
    return row["type"] >= 0xC0


# tshark's fields, and how to get the same values from our rows.
FIELDS = {
    "nas_eps.nas_msg_emm_type nas_5gs.mm.message_type": of_nas("type", lambda row: not in_session(row)),
    "nas_eps.nas_msg_esm_type nas_5gs.sm.message_type": of_nas("type", in_session),
    "nas_eps.emm.eps_att_type nas_5gs.mm.5gs_reg_type": request("Attach request", "Registration request"),
    "nas_eps.emm.service_type nas_5gs.mm.serv_type": request("Extended service request", "Service request"),
    "nas_eps.esm_request_type nas_5gs.mm.req_type": request("PDN connectivity request",
                                                            "PDU session establishment request"),
    "nas_eps.emm.cause nas_eps.esm.cause nas_5gs.mm.5gmm_cause nas_5gs.sm.5gsm_cause": of_nas("cause"),
    "nas_eps.emm.imei nas_5gs.mm.imei gsm_a.imeisv nas_5gs.mm.imeisv": identity("IMEI", "IMEISV"),
    "nas_eps.emm.ims_vops nas_5gs.nw_feat_sup.vops_3gpp": of_nas("voice_support"),
    "nas_eps.emm.emc_bs nas_5gs.nw_feat_sup.emc": of_nas("emergency_support"),
    "nas_5gs.nw_feat_sup.emf": of_nas("emergency_fallback_support"),
    "gsm_a.dtap.emergency_bcd_num nas_eps.emm.ext_emerg_num_list.emerg_num": of_nas("emergency_numbers"),
    "gsm_a.dtap.rand": of_nas("rand"),
    "gsm_a.dtap.autn": of_nas("autn"),
    "nas_eps.emm.toc nas_5gs.mm.nas_sec_algo_enc": of_nas("ciphering"),
    "nas_eps.emm.toi nas_5gs.mm.nas_sec_algo_ip": of_nas("integrity"),
    "nas_eps.bearer_id nas_5gs.pdu_session_id": of_nas("bearer"),
    "nas_eps.esm.proc_trans_id nas_5gs.proc_trans_id": of_nas("transaction"),
    "nas_eps.esm.linked_bearer_id": of_nas("linked_bearer"),
    "gsm_a.gm.sm.apn nas_5gs.cmn.dnn": of_nas("apn", in_session),
    "nas_eps.esm.pdn_ipv4 nas_5gs.sm.pdu_addr_inf_ipv4": of_nas("ipv4"),
    "nas_eps.esm.pdn_ipv6_if_id nas_5gs.sm.pdu_addr_inf_ipv6": of_nas("ipv6_interface_id"),
    "gsm_a.gm.sm.pco.pcscf.ipv4": pcscfs(False),
    "gsm_a.gm.sm.pco.pcscf.ipv6": pcscfs(True),
    "nas_eps.esm.qci nas_5gs.sm.5qi": of_nas("qci"),
    "s1ap.CellIdentity ngap.NRCellIdentity": of_carrier("cell"),
    "s1ap.tAC ngap.tAC": of_carrier("tac"),
    "e212.ecgi.mcc e212.nrcgi.mcc": of_carrier("mcc"),
    "e212.ecgi.mnc e212.nrcgi.mnc": of_carrier("mnc"),
    "s1ap.qCI ngap.fiveQI": of_bearers("qci"),
    "s1ap.priorityLevel ngap.priorityLevelARP": of_bearers("priority"),
    "s1ap.pre_emptionCapability ngap.pre_emptionCapability": of_bearers("may_preempt"),
    "s1ap.pre_emptionVulnerability ngap.pre_emptionVulnerability": of_bearers("preemptable"),
    "s1ap.gTP_TEID ngap.gTP_TEID": lambda row: [f"{each:08x}" for each in of_bearers("teid", True)(row)],
    "s1ap.transportLayerAddressIPv4 ngap.TransportLayerAddressIPv4": of_bearers("ipv4", True),
}
MORE = ["frame.number", "_ws.col.Info", "_ws.expert.severity", "_ws.expert.message", "gsm_a.gm.sm.pco_pid", "3gpp.tmsi",
        "s1ap.RRC_Establishment_Cause", "ngap.RRCEstablishmentCause", "s1ap.CSFallbackIndicator",
        "ngap.EmergencyFallbackIndicator_element", "s1ap.ENB_UE_S1AP_ID", "ngap.RAN_UE_NGAP_ID", "s1ap.MME_UE_S1AP_ID",
        "ngap.AMF_UE_NGAP_ID"]
WARNING = 0x600000


def normal(value):
    text = str(int(value)) if isinstance(value, bool) else str(value)
    return str(int(text, 16)) if text.startswith("0x") else text.removeprefix("::").replace(":", "").lstrip("0") or "0"


def assert_agrees_with_tshark(path, *options):
    """Gives how many values were compared."""
    frames, count = ours(path), 0
    for theirs in tshark(path, [*" ".join(FIELDS).split(), *MORE], *OPTIONS, *options):
        rows = frames.get(int(theirs["frame.number"]), [])
        where = f"frame {theirs['frame.number']}: {theirs['_ws.col.Info']}"
        assert all(int(each) < WARNING for each in theirs["_ws.expert.severity"].split(",") if each), theirs
        assert not any(row.get("malformed") for row in rows), where

        def values(names):
            return sorted(normal(each) for name in names.split() for each in theirs[name].split(",") if each)

        if "CapabilityInfoIndication" in where:
            assert not rows
            continue
        for names, getter in FIELDS.items():
            assert sorted(normal(each) for row in rows for each in getter(row)) == values(names), (names, where)
            count += len(values(names))
        for ids, names in [("ran_ue_id", "s1ap.ENB_UE_S1AP_ID ngap.RAN_UE_NGAP_ID"),
                           ("core_ue_id", "s1ap.MME_UE_S1AP_ID ngap.AMF_UE_NGAP_ID")]:
            assert {str(row[ids]) for row in rows if ids in row} == set(values(names)), where
        for row in rows:
            assert row["message"].lower() in where.lower()
            assert "tmsi" not in row or normal(row["tmsi"]) in values("3gpp.tmsi"), where
            protocol = (EpsUe if row["protocol"] == "s1ap" else NrUe).protocol
            assert values("s1ap.RRC_Establishment_Cause ngap.RRCEstablishmentCause") == [
                str(protocol.causes.index(each)) for each in {row.get("establishment_cause")} - {None}], where
            assert row.get("cs_fallback", False) == bool(values("s1ap.CSFallbackIndicator")), where
            assert row.get("emergency_fallback", False) == bool(values("ngap.EmergencyFallbackIndicator_element"))
        if rows and rows[0]["from"] == "ue":
            asked = {{"IPv6": "1", "IPv4": "12"}[each] for row in rows for each in row.get("pcscf_request", [])}
            assert asked == set(values("gsm_a.gm.sm.pco_pid")) & {"1", "12"}, where
    return count


@pytest.mark.skipif(not TRACES.is_dir(), reason=f"there is no {TRACES}")
def test_real_traces_agree_with_tshark():
    paths = sorted(TRACES.glob("*.pcap"))
    assert paths
    for path in paths:
        assert assert_agrees_with_tshark(path) > 30
        rows, remarks = decode(path)
        assert rows and not remarks
        assert len({row["ue"] for row in rows}) == (2 if "bearers" in path.name else 1)


def test_written_traces_agree_with_tshark(tmp_path):
    trace = Trace()
    for kind in (EpsUe, NrUe):
        link = Association(trace, kind.protocol, "2001:db8::11", "2001:db8::1", most=60)
        emergency_call(kind(trace, link, cell=Cell("001234", 0xFFFD, 0xFFFFFFF)))
        ue = kind(trace, link, number=2, imsi="001010000000002", imei="001234567890240")
        ue.attach(Pdn("198.51.100.10", emergency=True), emergency=True, identity="imei", refused=5)
        ue.ornate = True
        pdn = Pdn("198.51.100.10", ["198.51.100.1"], emergency=True, asks=(4,))
        ue.attach(pdn, emergency=True, identity="imei", cause="mo-VoiceCall", supports_emergency=False)
        ue.add_voice(pdn, rejects=26)
        link.send(False, ue.ran.modify(replace(ue.bearers[5], qci=2, nas=ue.sm_down(ue.release_messages(pdn, 0)[0]))))
        link.send(True, ue.ran.set_up_failure(6))
        link.most = 1400
        ue.set_up_context(ue.protect(False, ue.mm(0x55 if kind is EpsUe else 0x5B, b"\x01")), capability=bytes(40000))
    assert assert_agrees_with_tshark(trace.write(tmp_path / "trace.pcap"), "-o", "sctp.checksum:CRC-32C") > 600


def life(kind, path, **how):
    trace = Trace()
    emergency_call(kind(trace, **how))
    return trace.write(path)


def without(rows, *names):
    return [{name: value for name, value in row.items() if name not in names} for row in rows]


@both_systems
@pytest.mark.parametrize("integrity", [AES, SNOW_3G])
def test_aes_reads_as_the_null_cipher_does_through_idle_time_and_handovers(tmp_path, kind, integrity):
    clear, _ = decode(life(kind, tmp_path / "null.pcap"))
    deciphered, remarks = decode(life(kind, tmp_path / "aes.pcap", cipher=AES, integrity=integrity))
    assert without(deciphered, "ciphering", "integrity") == without(clear, "ciphering", "integrity")
    assert not remarks and {row["ue"] for row in deciphered} == {1}


@both_systems
@pytest.mark.parametrize("how, remedy", [({"cipher": SNOW_3G}, "SNOW 3G"), ({"cipher": ZUC}, "ZUC"),
                                         ({"cipher": AES, "k": bytes(16)}, "k and opc")])
def test_what_cannot_be_deciphered_is_said_and_the_clear_part_is_kept(tmp_path, kind, how, remedy):
    rows, remarks = decode(life(kind, tmp_path / "trace.pcap", **how))
    ciphered = [row for row in rows if row["message"] == "ciphered"]
    assert len(ciphered) > 10 and remedy in remarks and {row["ue"] for row in rows} == {1}
    assert all(remedy in row["why"] for row in ciphered if row["carrier"] != "InitialUEMessage")
    assert any(each.get("qci") == 1 for row in ciphered for each in row.get("bearers", []))
    assert "emergency" in [row.get("establishment_cause") for row in rows]
    assert not any("apn" in row for row in rows[2:])


@both_systems
@pytest.mark.parametrize("in_nas_order", [False, True])
def test_an_mnc_of_three_digits_gives_the_keys_in_either_order(tmp_path, kind, in_nas_order):
    rows, remarks = decode(life(kind, tmp_path / "trace.pcap", cipher=AES, cell=Cell("001234", 1, 1, in_nas_order)))
    assert "192.0.2.10" in [row.get("ipv4") for row in rows] and not remarks


@both_systems
def test_the_key_comes_from_any_bench_of_the_configuration(tmp_path, write, kind):
    config = write("lab.yaml", "format: 1\nbenches:\n  virtual: {}\n  other:\n    subscriber: "
                   f"{{imsi: '001010000000002', k: '{'11' * 16}', op: '{nas.OP.hex()}'}}\n")
    trace = Trace()
    ue = kind(trace, imsi="001010000000002", k=b"\x11" * 16, cipher=AES)
    ue.attach(Pdn("192.0.2.10"), identity="guti" if kind is EpsUe else "concealed")
    rows, remarks = decode(trace.write(tmp_path / "trace.pcap"), "--config", config)
    assert "192.0.2.10" in [row.get("ipv4") for row in rows] and not remarks


@both_systems
def test_ciphered_bytes_are_not_taken_for_plain_when_the_capture_starts_late(tmp_path, kind):
    trace = Trace()
    link = Association(trace, kind.protocol)
    ues = [kind(trace, link, number=number, imsi=f"0010100000000{number:02}", cipher=AES) for number in range(1, 31)]
    for ue in ues:
        ue.attach(Pdn("192.0.2.10"))
    trace.packets.clear()
    for ue in ues:
        ue.connect(Pdn("192.0.2.11"))
    rows, remarks = decode(trace.write(tmp_path / "trace.pcap"))
    assert {row["message"] for row in rows} == {"ciphered"} and "before the UE is switched on" in remarks
    assert len({row["ue"] for row in rows}) == len(ues)


@both_systems
def test_counts_wrap_and_keys_change(tmp_path, kind):
    trace = Trace()
    ue = kind(trace, cipher=AES)
    ue.attach(Pdn("192.0.2.10"))
    for _ in range(2):
        for _ in range(3):
            ue.counts = {True: ue.counts[True] + 20, False: ue.counts[False] + 200}
            ue.go_idle()
            ue.wake()
            ue.counts[True] += 100
            ue.connect(Pdn("192.0.2.11"))
        ue.secure()
    rows, remarks = decode(trace.write(tmp_path / "trace.pcap"))
    assert [row.get("ipv4") for row in rows].count("192.0.2.11") == 6 and not remarks


@both_systems
def test_two_ues_with_the_same_ids_at_two_base_stations_stay_apart(tmp_path, kind):
    trace = Trace()
    first = kind(trace, cipher=AES)
    second = kind(trace, Association(trace, kind.protocol, "203.0.113.12"), number=2, imsi="001010000000002",
                  imei="001234567890240", cipher=AES)
    second.ran.ran_id = first.ran.ran_id
    for ue in (first, second):
        ue.attach(Pdn(f"192.0.2.{ue.number}"))
    for ue in (first, second):
        ue.connect(Pdn(f"192.0.2.{ue.number}"))
    rows, _ = decode(trace.write(tmp_path / "trace.pcap"))
    assert [(row["ue"], row["ipv4"]) for row in rows if "ipv4" in row] == [(1, "192.0.2.1"), (2, "192.0.2.2")] * 2


@both_systems
def test_repeats_second_paths_and_reordered_fragments_change_nothing(tmp_path, kind):
    trace, generator = Trace(), random.Random(1)
    emergency_call(kind(trace, Association(trace, kind.protocol, most=24), cipher=AES))
    expected, _ = decode(trace.write(tmp_path / "orderly.pcap"))
    other = {"203.0.113.11": "192.0.2.211", "203.0.113.1": "192.0.2.201"}
    packets, trace.packets, message = trace.packets, [], []
    for packet in packets:
        message.append(packet)
        if len(trace.packets) > 20 and generator.random() < 0.3 and packet.source[0] in other \
                and packet.destination[0] in other:
            message.append(replace(packet, source=(other[packet.source[0]], packet.source[1]),
                                   destination=(other[packet.destination[0]], packet.destination[1])))
        if packet.chunks[17] & 1:
            trace.packets += generator.sample(message * 2, 2 * len(message))
            message = []
    rows, remarks = decode(trace.write(tmp_path / "shuffled.pcap"))
    assert without(rows, "frame", "time") == without(expected, "frame", "time") and not remarks


def test_lost_and_cut_chunks_are_counted(tmp_path):
    trace = Trace()
    emergency_call(EpsUe(trace))
    del trace.packets[6]
    trace.packets[9].chunks = trace.packets[9].chunks[:-8]
    assert "missing, cut short or malformed: 2" in decode(trace.write(tmp_path / "trace.pcap"))[1]


def test_the_table_and_bad_input(tmp_path, write):
    trace = Trace()
    EpsUe(trace).attach(Pdn("192.0.2.10", apn="a\x1b[2Jb", emergency=True), emergency=True, identity="imei")
    lines = sosrig("decode", "signalling", trace.write(tmp_path / "trace.pcap")).stdout.splitlines()
    assert lines[0].endswith("-> Attach request  EPS emergency attach, RRC cause emergency, IMEI 001234567890120")
    assert lines[1].endswith("PDN connectivity request  emergency, APN a?[2Jb, asks for a P-CSCF: IPv4 IPv6")
    rows, remarks = decode(Trace().write(tmp_path / "empty.pcap"))
    assert rows == [] and "holds no NAS" in remarks
    for bad in (tmp_path / "absent", write("noise", "\x01\x02 no capture")):
        done = sosrig("decode", "signalling", bad)
        assert done.returncode == 2 and str(bad) in done.stderr


def test_kasme_agrees_with_libosmocore():
    """The traces are ciphered under this derivation, and the rig reads them."""
    library, generator = ctypes.CDLL(ctypes.util.find_library("osmogsm")), random.Random(1)
    for digits in ("00101", "001001"):
        keys, sqn, ak = generator.randbytes(32), generator.randbytes(6), generator.randbytes(6)
        kasme = ctypes.create_string_buffer(32)
        library.osmo_kdf_kasme(keys[:16], keys[16:], nas.plmn(digits), sqn, ak, kasme)
        assert kasme.raw == EpsUe(Trace(), cell=Cell(digits)).master_key(keys, nas.xor(sqn, ak))
