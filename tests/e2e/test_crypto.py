"""AKA against osmo-auc-gen, and ESP against scapy."""

import base64
import hmac
import random
import subprocess

import pytest

from rig import BUILD, outcome_of, reference_ue

# This scapy has no GMAC, which is checked against Linux alone.
SUITES = [(alg, ealg) for alg in ["hmac-md5-96", "hmac-sha-1-96"]
          for ealg in ["null", "aes-cbc", "des-ede3-cbc"]] + [("null", "aes-gcm")]
SUITES += [("hmac-sha2-256-128", "null"), ("hmac-sha2-256-128", "aes-cbc")]


def fields_of(*command):
    output = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    pairs = (line.partition(":") for line in output.stdout.splitlines())
    return {name: value.strip() for name, _, value in pairs}


def probe(*arguments):
    return fields_of(BUILD / "tools/crypto-probe", *arguments)


@pytest.mark.parametrize("algorithm", ["milenage", "xor"])
def test_vectors_and_auts_agree_with_osmo_auc_gen(algorithm):
    generator = random.Random(algorithm)
    for _ in range(8):
        k, opc, rand = (generator.randbytes(16).hex() for _ in range(3))
        sqn = generator.randrange(1, 1 << 40) * 32
        osmo = ["osmo-auc-gen", "-3", "-a", algorithm, "-k", k, "-o", opc, "-r", rand]
        theirs = fields_of(*osmo, "-f", "8000", "-s", sqn)
        # With XOR, osmo-auc-gen steps the SQN that it is given, and says which one it used.
        ours = probe("vector", algorithm, k, opc, rand, theirs["SQN"])
        for name in ["AUTN", "RES", "CK", "IK", "IMS nonce"]:
            assert ours[name] == theirs[name], name
        resynchronised = fields_of(*osmo, "-A", base64.b64decode(ours["AUTS"]).hex())
        assert resynchronised["SQN.MS"] == theirs["SQN"]


def scapy_algorithms(alg, ealg, ck, ik):
    """The key expansion of TS 33.203 annex I, under scapy's names."""
    if ealg == "aes-gcm":
        salt = hmac.digest(ck + ik, b"\x59AES_GCM_SALT\x00\x0c", "sha256")[-4:]
        return {"crypt_algo": "AES-GCM", "crypt_key": ck + salt}
    auth = {"hmac-md5-96": ("HMAC-MD5-96", ik), "hmac-sha-1-96": ("HMAC-SHA1-96", ik + bytes(4))}
    sha2_key = hmac.digest(ck + ik, b"\x5aHMAC-SHA2-256-128\x00\x11", "sha256")
    auth["hmac-sha2-256-128"] = ("SHA2-256-128", sha2_key)
    crypt = {"null": ("NULL", None), "aes-cbc": ("AES-CBC", ck), "des-ede3-cbc": ("3DES", ck + ck[:8])}
    return dict(zip(["auth_algo", "auth_key", "crypt_algo", "crypt_key"], auth[alg] + crypt[ealg]))


@pytest.mark.filterwarnings("ignore")
def test_esp_agrees_with_scapy_both_ways():
    from scapy.layers.inet import IP, UDP
    from scapy.layers.ipsec import ESP, SecurityAssociation

    generator = random.Random(1)
    for alg, ealg in SUITES:
        ck, ik = generator.randbytes(16), generator.randbytes(16)
        theirs = SecurityAssociation(ESP, spi=0x1234, **scapy_algorithms(alg, ealg, ck, ik))
        for size in [0, 6, 7, generator.randrange(1500)]:
            header = IP(src="192.0.2.10", dst="192.0.2.1")
            clear = IP(bytes(header / UDP(sport=6000, dport=7001) / generator.randbytes(size)))
            datagram = bytes(clear.payload).hex()
            suite = [alg, ealg, ck.hex(), ik.hex()]
            opened = probe("open", *suite, bytes(theirs.encrypt(clear)[ESP]).hex())
            assert opened["bytes"] == datagram, (alg, ealg)
            sealed = bytes.fromhex(probe("seal", *suite, datagram)["bytes"])
            decrypted = theirs.decrypt(IP(bytes(header / ESP(sealed))))
            assert bytes(decrypted.payload).hex() == datagram, (alg, ealg)


@pytest.mark.parametrize("card", [
    f"aka: tuak, k: {'ab' * 32}, op: '{'55' * 32}', res-size: 32",
    "digest: AKAv2-MD5",
], ids=["tuak", "akav2"])
def test_a_card_registers_resynchronises_and_its_capture_opens(run, tmp_path, card):
    config = tmp_path / "card.yaml"
    config.write_text(f"format: 1\nbenches:\n  only: {{subscriber: {{{card}}}}}\n")
    live = run("19.1.4", "--config", config, "--ue-command", reference_ue("--sqn", 1 << 46))
    live.assert_all_pass()
    assert any("auts=" in message["text"] for message in live.case["messages"])
    alone = tmp_path / "wire.pcapng"
    alone.write_bytes((live.folder / "19.1.4/wire.pcapng").read_bytes())
    outcome_of("check", tmp_path / "again", alone, "--case", "19.1.4",
               "--config", config).assert_all_pass()
