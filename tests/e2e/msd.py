"""MSDs by asn1c, an ASN.1 compiler that shares nothing with the rig, from a schema after EN 15722 annex A."""

import subprocess
from xml.etree import ElementTree

VEHICLE_TYPES = "M1 M2 M3 N1 N2 N3 L1e L2e L3e L4e L5e L6e L7e O R S T G SA SB SC SD other".split()
PROPULSION = "gasoline diesel CNG LPG electric hydrogen other".split()
VIN_ALPHABET = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"


def schema(version):
    """Each group has additions, as a later edition would make them."""
    types = ", ".join(f"t{name}" for name in VEHICLE_TYPES[:13 if version == 2 else None])
    recent = "OPTIONAL" if version == 2 else ""
    return f"""
Message{version} ::= SEQUENCE {{
    structure SEQUENCE {{
        identifier INTEGER (0..255),
        automatic BOOLEAN, test BOOLEAN, trusted BOOLEAN,
        type ENUMERATED {{ {types}, ..., added1, added2 }},
        vin PrintableString (SIZE (17)) (FROM ("A".."H" | "J".."N" | "P" | "R".."Z" | "0".."9")),
        propulsion SEQUENCE {{ {", ".join(f"p{name} BOOLEAN OPTIONAL" for name in PROPULSION)},
                               ..., later BOOLEAN OPTIONAL }},
        timestamp INTEGER (0..4294967295),
        latitude INTEGER (-2147483648..2147483647), longitude INTEGER (-2147483648..2147483647),
        direction INTEGER (0..255),
        n1 Delta {recent}, n2 Delta {recent},
        occupants INTEGER (0..255) OPTIONAL,
        ..., sooner OCTET STRING OPTIONAL, later OCTET STRING OPTIONAL }},
    additional SEQUENCE {{ oid RELATIVE-OID, data OCTET STRING }} OPTIONAL,
    ..., later OCTET STRING OPTIONAL }}
"""


def xer(name, value):
    if isinstance(value, dict):
        inner = "".join(xer(*item) for item in value.items() if item[1] is not None)
    elif isinstance(value, bool) or name == "type":
        inner = f"<{str(value).lower() if isinstance(value, bool) else value}/>"
    else:
        inner = value.hex().upper() if isinstance(value, bytes) else value
    return f"<{name}>{inner}</{name}>"


def canonical(xml):
    return [(each.tag, "".join((each.text or "").split())) for each in ElementTree.fromstring(xml).iter()]


class Asn1c:
    def __init__(self, folder):
        self.folder = folder
        (folder / "msd.asn").write_text(
            "MSD DEFINITIONS AUTOMATIC TAGS ::= BEGIN\n"
            "Delta ::= SEQUENCE { north INTEGER (-512..511), east INTEGER (-512..511) }\n"
            f"{schema(2)}{schema(3)}END\n")
        self.run("asn1c", "-gen-PER", "-fcompound-names", "-pdu=all", "msd.asn")
        self.run("cc", "-w", "-I.", "-DPDU=Message3", "-DASN_PDU_COLLECTION", "-o", "convert",
                 *(path.name for path in folder.glob("*.c")), "-lm")

    def run(self, *command, data=None):
        done = subprocess.run(command, cwd=self.folder, input=data, capture_output=True, check=False)
        assert done.returncode == 0, done.stderr.decode(errors="replace")
        return done.stdout

    def encode(self, version, value):
        inner = self.run("./convert", "-p", f"Message{version}", "-ixer", "-oper", "-",
                         data=xer(f"Message{version}", value).encode())
        size = len(inner)
        return bytes([version, size] if size < 128 else [version, 0x80, size]) + inner

    def decode(self, data):
        inner = data[2 if data[1] < 128 else 3:]
        return canonical(self.run("./convert", "-p", f"Message{data[0]}", "-iper", "-oxer", "-1", "-", data=inner))
