"""The MSD codec against published vectors and an outside ASN.1 compiler, and `sosrig decode msd`."""

import json
import random
import re
import subprocess

import pytest

from msd import PROPULSION, VEHICLE_TYPES, VIN_ALPHABET, Asn1c, canonical, xer
from rig import BUILD, sosrig

# The first is the example of EN 15722:2020 A.3, and the next two are from other makers' code.
VECTORS = [
    "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010",
    "02251C0680E30A51439E2955D43800800437F80A3105669023F8A71166932185B004150043C040",
    "02251C0680E30A51439E2955D43800800837F80C9FD707F09A94BDD30E55E080000001FFFFE040",
    "03230022B410402B00A0D1CCB400000020443B59B76403C5DC9A0386B20B87F801FFBFF008",
    "021E00052000000000000000000000000000000000000FFFFFFFFFFFFFFFFFF0",
    "032B501A1C10402B00A0D1CCB4000000206096B36EC80895BEA3881838DC0B380DFC815FAFF02080103CAFE010",
]
VALUES = {
    "version": [3, 2, 2, 3, 2, 3],
    "message_identifier": [1, 1, 1, 2, 1, 1],
    "automatic": [True, True, True, False, False, True],
    "test": [False, False, False, False, True, False],
    "position_trusted": [True, True, True, True, False, True],
    "vehicle_type": ["M1", "M1", "M1", "other", "L3e", "N1"],
    "vin": ["ECALLEXAMPLE02020", "ECALLEXAMPLE02013", "ECALLEXAMPLE02023", "ZZZ5R1GTEST000042", "0" * 17,
            "ZZZ5R1GTEST000043"],
    "propulsion": [["gasoline", "electric"], ["gasoline"], ["gasoline"], ["diesel", "other"], [], ["electric"]],
    "timestamp": [1579992331, 1367878452, 1694414911, 1798761600, 0, 1798761600],
    "latitude_mas": [187996428, 18859320, 81044974, -121924800, 2147483647, 157018680],
    "longitude_mas": [18859320, 187996428, 410169092, -254394000, 2147483647, 25398720],
    "direction": [45, 45, 0, 255, 255, 179],
    "recent_n1": [[0, 10], [0, 10], [-512, -512], [-512, 511], None, [3, -4]],
    "recent_n2": [[0, 30], [0, 30], [511, 511], [-1, 1], None, [5, -6]],
    "occupants": [2, 2, 2, None, None, 255],
    "additional_data": [None] * 5 + [{"oid": "8.1", "data": "cafe01"}],
}
EXAMPLE = bytes.fromhex(VECTORS[0])


def decoded(*words, **options):
    done = sosrig("decode", "msd", *words, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def probe(messages):
    done = subprocess.run([BUILD / "tools/msd-probe"], input="".join(each.hex() + "\n" for each in messages),
                          capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("number", range(6))
def test_vectors(number):
    msd = decoded(VECTORS[number])
    assert {key: msd.get(key) for key in VALUES} == {key: values[number] for key, values in VALUES.items()}


def test_vectors_without_spelt_out_defaults_are_encoded_to_the_same_bytes():
    vectors = [bytes.fromhex(VECTORS[number]) for number in (0, 3, 4, 5)]
    assert [bytes.fromhex(each["again"]) for each in probe(vectors)] == vectors


def test_fields_are_printed_in_plain_units():
    output = sosrig("decode", "msd", VECTORS[0] + "0000").stdout
    for line in ["Activation +automatic", "Timestamp +2020-01-25 22:45:31 UTC", "Latitude +52.221230 degrees",
                 "Longitude +5.238700 degrees", "Direction +90 degrees", "Propulsion +gasoline, electric",
                 r"Recent location N2 +\+0.0 arcseconds north and \+3.0 east", "Ignored +2 bytes"]:
        assert re.search("^" + line, output, re.MULTILINE), output
    assert re.search("Latitude +unknown", sosrig("decode", "msd", VECTORS[4]).stdout)


@pytest.mark.parametrize("words", [
    [EXAMPLE.hex()], ["0X" + EXAMPLE.hex().upper()], [EXAMPLE.hex(":")], EXAMPLE.hex(" ").split(),
    [", ".join(map(hex, EXAMPLE))], ["".join(f"\\x{byte:02x}" for byte in EXAMPLE)],
    ["".join(f"0x{byte:02x}" for byte in EXAMPLE)], [f" {VECTORS[0][:31]}\r\n\t{VECTORS[0][31:]}\n"],
    [f'"{EXAMPLE.hex(" ", 2)}"'.replace(" ", "\u00a0")]])
def test_hex_as_people_paste_it(words):
    assert decoded(*words)["vin"] == "ECALLEXAMPLE02020"


@pytest.mark.parametrize("content", [
    EXAMPLE, EXAMPLE + b"\r\n", (EXAMPLE.hex(" ") + "\r\n").encode("utf-8-sig"), EXAMPLE.hex().encode("utf-16")])
def test_files(tmp_path, content):
    (tmp_path / "msd").write_bytes(content)
    with open(tmp_path / "msd") as file:
        assert decoded(tmp_path / "msd") == decoded("-", stdin=file) == decoded(VECTORS[0])


@pytest.mark.parametrize("data, words", [
    ("", "version, at bit 0"), ("01" + VECTORS[0][2:], "version, at bit 0: version 1 is withdrawn"),
    ("04" + VECTORS[0][2:], "version, at bit 0"), (VECTORS[0][:20], "VIN, at bit 79"),
    ("0325" + VECTORS[0][4:], "length, at bit 8: 37 bytes are stated and 36 follow"),
    ("031C" + VECTORS[0][4:], "longitude, at bit 213"), ("038100" + "00" * 256, "length, at bit 8"),
    ("0324101AFF" + VECTORS[0][10:], "vehicle type, at bit 32"),
    ("0324101A07FF" + VECTORS[0][12:], "VIN, at bit 37: character 1"),
    (VECTORS[0][:-1], "odd number"), ("03 24 1G", "character 8"), ("nowhere/msd.bin", "neither a file nor hex")])
def test_bad_data_is_named_by_field_and_bit(data, words):
    done = sosrig("decode", "msd", data, "--json")
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr, done.stderr


def random_msd(rng, version):
    def number(low, high):
        return rng.choice([low, high, rng.randint(low, high), rng.randint(low, high)])

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    def flag():
        return rng.random() < 0.5

    def delta():
        return maybe({"north": number(-512, 511), "east": number(-512, 511)}, 0.5 if version == 2 else 1)

    def addition():
        return maybe(rng.randbytes(rng.randint(0, 3)), 0.2)

    types = [f"t{name}" for name in VEHICLE_TYPES[:13 if version == 2 else None]] + ["added1", "added2"]
    value = {"structure": {
        "identifier": number(0, 255), "automatic": flag(), "test": flag(), "trusted": flag(),
        "type": rng.choice(types), "vin": "".join(rng.choices(VIN_ALPHABET, k=17)),
        "propulsion": {f"p{name}": maybe(flag()) for name in PROPULSION} | {"later": maybe(True, 0.2)},
        "timestamp": number(0, 2**32 - 1), "latitude": number(-2**31, 2**31 - 1),
        "longitude": number(-2**31, 2**31 - 1), "direction": number(0, 255), "n1": delta(), "n2": delta(),
        "occupants": maybe(number(0, 255)), "sooner": addition(), "later": addition()},
        "additional": maybe({"oid": f"{number(0, 127)}.{number(0, 70000)}", "data": rng.randbytes(number(0, 70))}),
        "later": addition()}
    if value["additional"] and not additions(value) and flag():
        value["additional"]["data"] = rng.randbytes(93)  # its length then takes two bytes
    return value


def additions(value):
    return [(group, key) for group in (value, value["structure"], value["structure"]["propulsion"])
            for key in ("sooner", "later") if group.get(key) is not None]


def test_asn1c_agrees_on_random_msds_both_ways(tmp_path):
    asn1c, rng = Asn1c(tmp_path), random.Random(15722)
    cases = [(version, random_msd(rng, version)) for version in (2, 3) * 150]
    encoded = [asn1c.encode(*case) for case in cases]
    assert any(each[1] == 0x80 for each in encoded)
    for (version, value), ours in zip(cases, probe(encoded), strict=True):
        fields, extra = value["structure"], value["additional"]
        assert {key: ours.get(key) for key in VALUES} == dict(zip(VALUES, [
            version, fields["identifier"], fields["automatic"], fields["test"], fields["trusted"],
            fields["type"].removeprefix("t").replace("added", "addition "), fields["vin"],
            [name for name in PROPULSION if fields["propulsion"][f"p{name}"]], fields["timestamp"],
            fields["latitude"], fields["longitude"], fields["direction"],
            *(fields[key] and list(fields[key].values()) for key in ("n1", "n2")), fields["occupants"],
            extra and {"oid": extra["oid"], "data": extra["data"].hex()}]))
        assert ours["extensions"] == len(additions(value))
        for group, key in additions(value):
            del group[key]
        fields["propulsion"] = {name: True for name, present in fields["propulsion"].items() if present}
        assert asn1c.decode(bytes.fromhex(ours["again"])) == canonical(xer(f"Message{version}", value))
