"""Wrong bodies get their finding, and their nearest legal neighbours none. Each edits the INVITE of a recorded run."""

import math
import re

import pytest

from rig import rules_with

HERE = 43.6163, 7.0552
CRS, UOM = "urn:ogc:def:crs:EPSG::", "urn:ogc:def:uom:EPSG::"
SHAPE = r"(?s)(?<=<gp:location-info>).*(?=</gp:location-info>)"
PIDF_PART = r"(?s)--[\w-]+\r\nContent-Type: application/pidf.*</presence>\r\n\r\n"
SDP_PART = r"(?s)--[\w-]+\r\nContent-Type: application/sdp.*?(?=--sosrig)"
SQUARE = {"SW": (-20, -20), "SE": (20, -20), "NE": (20, 20), "NW": (-20, 20)}


def at(east=0, north=0):
    """So many metres from the bench's position."""
    return f"{HERE[0] + north / 111105:.7f} {HERE[1] + east / 111497 / math.cos(math.radians(HERE[0])):.7f}"


def shape(name, pos=at(), crs=4326, **measures):
    def unit(key):
        return 9102 if "Angle" in key or key == "orientation" else 9001
    inner = pos if "<" in pos[:1] else f"<gml:pos>{pos}</gml:pos>"
    inner += "".join(f'<gs:{key} uom="{UOM}{unit(key)}">{value}</gs:{key}>' for key, value in measures.items())
    return f'<{name} srsName="{CRS}{crs}">{inner}</{name}>'


def circle(pos=at(), radius=20, **more):
    return shape("gs:Circle", pos, radius=radius, **more)


def band(pos, inner, outer, start, opening):
    return shape("gs:ArcBand", pos, innerRadius=inner, outerRadius=outer, startAngle=start, openingAngle=opening)


def ellipse(pos, orientation, major=900, minor=30):
    return shape("gs:Ellipse", pos, semiMajorAxis=major, semiMinorAxis=minor, orientation=orientation)


def ring(corners, height=""):
    corners = [SQUARE[each] for each in corners.split()] if isinstance(corners, str) else corners
    return ("<gml:exterior><gml:LinearRing><gml:posList>" + " ".join(f"{at(*each)} {height}" for each in corners)
            + "</gml:posList></gml:LinearRing></gml:exterior>")


def prism(corners):
    return shape("gs:Prism", f"<gs:base><gml:Polygon>{ring(corners, 130)}</gml:Polygon></gs:base>", 4979, height=3)


def location(text):
    return SHAPE, text


def second_object(pos, named=True):
    def add(found):
        return found[0] + re.sub(SHAPE, circle(pos), re.sub("Content-ID: .*>", "Content-ID: <b@ue.example>", found[0]))
    return PIDF_PART, add, *(("^Geolocation: [^\r]*", r"\g<0>, <cid:b@ue.example>") if named else ())


def sdp_line(line):
    return "^a=ptime", line + "\r\na=ptime"


IN_DEVICE = r"(?s)<tuple id=.ue.>\s*<status>(.*)</status>.*</tuple>", r'<dm:device id="ue">\1{}</dm:device>'
CIVIC = '<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>{}</country></civicAddress>'
CONFIDENCE = '<confidence xmlns="urn:ietf:params:xml:ns:geopriv:conf" pdf="normal">{}</confidence>'
PERMISSION = ('<gp:usage-rules><retransmission-allowed xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:basicPolicy">{}'
              "</retransmission-allowed></gp:usage-rules>")
HORSESHOE = [(-400, -400), (400, -400), (400, 400), (300, 400), (300, -300), (-300, -300), (-300, 400), (-400, 400),
             (-400, -400)]

# Patterns and their replacements, in turn.
FAILS = {
    "location.position": {
        "second-object-elsewhere": second_object("1.0 2.0"),
        "unnamed-object-elsewhere": second_object("1.0 2.0", named=False),
        "second-shape-elsewhere": location(circle() + circle(at(500))),
        "hole-of-band": location(band(at(), 3000, 3500, 0, 10)),
        "band-facing-away": location(band(at(-500), 480, 520, 268, 4)),
        "circle-just-short": location(circle(at(622), 520)),
        "ellipse-across": location(ellipse(at(800), 0)),
        "gap-of-polygon": location(shape("gml:Polygon", ring(HORSESHOE))),
        "civic-alone": location(CIVIC.format("FR")),
    },
    "location.content-id": {
        "second-value-names-nothing": ("^Geolocation: [^\r]*", r"\g<0>, <cid:other@ue.example>"),
        "second-line-names-nothing": ("^Geolocation: ", "Geolocation: <cid:other@ue.example>\r\nGeolocation: "),
        "zero-byte-in-cid": ("(<cid:[^>]*)", r"\1%00x"),
    },
    "location.header": {
        "second-value-by-reference": ("^Geolocation: [^\r]*", r"\g<0>, <https://lis.example.org/ue>"),
        "second-value-bare": ("^Geolocation: <(.*)>", r"\g<0>, \1"),
    },
    "location.routing": {"routing-twice": ("^Geolocation-Routing: yes", r"\g<0>\r\nGeolocation-Routing: no")},
    "location.shape": {
        "comma": location(circle("43.616300,7.055200")),
        "three-numbers-in-4326": location(circle(at() + " 130.5")),
        "circle-in-4979": location(circle(crs=4979)),
        "solid-circle": location(circle(at() + " 130", crs=4979)),
        "flat-sphere": location(shape("gs:Sphere", radius=20)),
        "radius-near": location(circle(radius="near")),
        "radius-infinite": location(circle(radius="INF")),
        "radius-in-degrees": location(circle().replace("9001", "9102")),
        "radius-without-unit": location(re.sub(' uom="[^"]*"', "", circle())),
        "no-radius": location(shape("gs:Circle")),
        "two-radii": location(re.sub("<gs:radius.*radius>", r"\g<0>\g<0>", circle())),
        "two-positions": location(re.sub("<gml:pos.*pos>", r"\g<0>\g<0>", circle())),
        "blob": location(circle().replace("Circle", "Blob")),
        "circle-of-gml": location(circle().replace("gs:Circle", "gml:Circle")),
        "short-srs-name": location(circle().replace(CRS, "EPSG:")),
        "other-datum": location(circle(crs=4258)),
        "inner-srs-name": location(circle().replace("<gml:pos", f'<gml:pos srsName="{CRS}4258"')),
        "angle-in-metres": location(ellipse(at(), 0).replace("9102", "9001")),
        "edges-cross": location(shape("gml:Polygon", ring("SW SE NW NE SW"))),
        "open-ring": location(shape("gml:Polygon", ring("SW SE NE NW"))),
        "two-corners": location(shape("gml:Polygon", ring("SW SE SW"))),
        "sloping-prism": location(prism("SW SE NE NW SW").replace(at(20, 20) + " 130", at(20, 20) + " 131")),
    },
    "location.pidf": {
        "rules-first": (r"(?s)(<gp:location-info>.*)(<gp:usage-rules/>)", r"\2\1"),
        "no-tuple-id": ('<tuple id="ue"', "<tuple"),
        "same-id-twice": ("(?s)<tuple.*</tuple>", r"\g<0>\g<0>"),
        "bad-timestamp": ("<timestamp>[^<]*", "<timestamp>yesterday"),
        "unknown-geopriv-element": ("</gp:geopriv>", "<gp:source/></gp:geopriv>"),
        "text-in-geopriv": ("</gp:geopriv>", "here</gp:geopriv>"),
        "permission": ("<gp:usage-rules/>", PERMISSION.format("maybe")),
        "country": location(circle() + CIVIC.format("France")),
        "confidence": location(circle() + CONFIDENCE.format(950)),
        "zero-byte-behind": ("</presence>", "</presence>\0<more/>"),
    },
    "body.mime": {
        "id-without-brackets": ("Content-ID: <(.*)>", r"Content-ID: \1"),
        "same-id-on-two-parts": (PIDF_PART, r"\g<0>\g<0>"),
        "two-types": ("^Content-ID", "Content-Type: text/plain\r\nContent-ID"),
        "base64": ("^Content-ID", "Content-Transfer-Encoding: base64\r\nContent-ID"),
        "stray-line": ("^Content-ID", "location\r\nContent-ID"),
        "boundary-after-line-feed": ("\r\n(--[\\w-]+--)", r"\n\1"),
    },
    "sdp.present": {
        "two-offers": (SDP_PART, r"\g<0>\g<0>"),
        "offer-to-render": ("^Content-Type: application/sdp", r"\g<0>\r\nContent-Disposition: render"),
    },
    "sdp.address": {
        "rtcp-on-normal-bearer": sdp_line("a=rtcp:30001 IN IP4 192.0.2.10"),
        "stream-on-normal-bearer": ("^m=audio[^\r]*", r"\g<0>\r\nc=IN IP4 192.0.2.10"),
    },
    "sdp.syntax": {
        "order": (r"^(o=.*\n)(s=.*\n)(c=.*\n)(t=.*\n)", r"\4\3\2\1"),
        "second-origin": ("^s=", "o=- 1 1 IN IP4 192.0.2.10\r\ns="),
        "port": (r"^m=audio \d+", "m=audio 95536"),
    },
}
WARNS = {
    "location.values": {
        "negative-radius": location(circle(radius=-20)),
        "clockwise": location(shape("gml:Polygon", ring("SW NW NE SE SW"))),
        "axes-swapped": location(ellipse(at(), 0, major=10)),
        "device-without-its-id": (IN_DEVICE[0], IN_DEVICE[1].format("")),
        "numeric-tuple-id": ('<tuple id="ue"', '<tuple id="1"'),
    },
    "location.area": {
        "continent": location(circle(at(300000), 2000000)),
        "huge-second-shape": location(circle() + circle(radius="1e300")),
        "wide-band": location(band(at(-5000), 4990, 5010, 30, 120)),
    },
    "body.mime": {
        "part-length": ("^Content-ID", "Content-Length: 7\r\nContent-ID"),
        "unquoted-parameter": (r"application/pidf\+xml", "application/pidf+xml;name=here:now"),
    },
    "sdp.syntax": {"line-feed-alone": ("^s=-\r", "s=-")},
    "sdp.bandwidth": {"no-bandwidth": (r"^b=AS:\d+", "b=AS:0")},
}
LEGAL = {
    "band-around-the-position": location(band(at(-500), 480, 520, 88, 4)),
    "band-across-north": location(band(at(0, -500), 480, 520, 350, 20)),
    "circle-just-near-enough": location(circle(at(618), 520)),
    "ellipse-along": location(ellipse(at(800), 90)),
    "ellipse-in-radians": location(ellipse(at(800), 1.5708).replace("9102", "9101")),
    "point-with-height": location(shape("gml:Point", at() + " 130.5", 4979)),
    "sphere": location(shape("gs:Sphere", at() + " 130.5", 4979, radius=20)),
    "ellipsoid": location(shape("gs:Ellipsoid", at() + " 130", 4979, semiMajorAxis=9, semiMinorAxis=9, verticalAxis=5,
                                orientation=0)),
    "polygon": location(shape("gml:Polygon", ring("SW SE NE NW SW"))),
    "polygon-of-pos": location(shape("gml:Polygon", "<gml:exterior><gml:LinearRing>" + "".join(
        f"<gml:pos>{at(*SQUARE[each])}</gml:pos>" for each in "SW SE NE SW".split())
        + "</gml:LinearRing></gml:exterior>")),
    "prism": location(prism("SW SE NE NW SW")),
    "point-in-gml-location": location(f"<gml:location>{shape('gml:Point')}</gml:location>"),
    "civic-beside": location(circle() + CONFIDENCE.format(95) + CIVIC.format("FR")),
    "spelling-of-numbers": location(circle("+4.3616300E+01\t<!-- east -->007.05520000")),
    "permission": ("<gp:usage-rules/>", PERMISSION.format("no")),
    "extension": ("</gp:geopriv>", '<x:floor xmlns:x="urn:example:x">3</x:floor></gp:geopriv>'),
    "spaced-timestamp": ("<timestamp>([^<]*)", "<timestamp>\r\n \\1 "),
    "device": (IN_DEVICE[0], IN_DEVICE[1].format("<dm:deviceID>mac:00005e005301</dm:deviceID>")),
    "two-tuples": ("(?s)<tuple.*</tuple>", lambda found: found[0] + found[0].replace('"ue"', '"again"')),
    "second-object-here": second_object(at()),
    "escaped-cid": ("<cid:[^>]*", "<cid:l%6Fc@ue.example.org", "Content-ID: <[^>]*", "Content-ID: <loc@ue.example.org"),
    "spaced-multipart": ("multipart/mixed;boundary=[^\r]*", 'multipart / mixed; boundary="b 1"',
                         *("--sosrig-ue-boundary", "--b 1") * 3),
    "spelling-of-part": ("^Content-Type: application/sdp", "content-type : Application / SDP (offer)\r\n"
                         "Content-Disposition: session;handling=required\r\nContent-Transfer-Encoding: binary"),
    "preamble-and-epilogue": ("^--sosrig", "preamble\r\n--sosrig", "boundary--\r\n", "boundary-- \r\nepilogue"),
    "connection-in-stream": (r"^(c=.*\n)(t=.*\n)(m=.*\n)", r"\2\3\1"),
    "rtcp-port": sdp_line("a=rtcp:30001"),
    "rtcp-at-own-address": (r"(?s)^c=([^\r]*).*?^a=ptime:20", r"\g<0>\r\na=rtcp:30001 \1"),
}


def rows(table):
    return [pytest.param(rule, edits, id=name) for rule, named in table.items() for name, edits in named.items()]


@pytest.fixture
def judge(recorded, check):
    def edited(edits, case="19.1.1"):
        capture = recorded(case)
        invite = capture.find("INVITE")
        for pattern, replacement in zip(edits[::2], edits[1::2]):
            invite.replace(pattern, replacement)
        return capture.judge(check)
    return edited


@pytest.mark.parametrize("rule, edits", rows(FAILS))
def test_one_mistake_fails_one_rule(judge, rule, edits):
    outcome = judge(edits)
    outcome.assert_fails_on(rule)
    assert rules_with(outcome.case, "fail") == {rule}, outcome.output


@pytest.mark.parametrize("rule, edits", rows(WARNS))
def test_what_does_no_harm_warns(judge, rule, edits):
    outcome = judge(edits)
    outcome.assert_all_pass()
    assert rules_with(outcome.case, "warn") == {rule}, outcome.output


@pytest.mark.parametrize("name", LEGAL)
def test_legal_bodies_draw_no_finding(judge, name):
    outcome = judge(LEGAL[name])
    outcome.assert_all_pass()
    assert not rules_with(outcome.case, "warn"), outcome.output
    assert {"location.position", "sdp.syntax"} <= rules_with(outcome.case, "pass")


def with_location(message, source, pos):
    """Gives a message the Geolocation and the PIDF-LO of another, as its only body."""
    part = re.search(PIDF_PART, source.body)[0]
    for name in ("Geolocation", "Geolocation-Routing"):
        message.set_header(name, source.header(name))
    sdp = message.body and f"--sosrig-ue-boundary\r\nContent-Type: application/sdp\r\n\r\n{message.body}\r\n"
    message.set_header("Content-Type", source.header("Content-Type"))
    message.body = sdp + re.sub(SHAPE, circle(pos), part) + "--sosrig-ue-boundary--\r\n"


@pytest.mark.parametrize("case, start, pos, result, rule", [
    ("19.5.9", "INVITE", "143.6163 2.000000", "warn", "location.values"),
    ("19.1.1", "BYE", "1.0 2.0", "fail", "location.position"),
    ("19.1.2", "BYE", "1.0 2.0", "warn", "location.absent"),
    ("19.1.1", "BYE", at(), "pass", "location.position")])
def test_a_location_that_no_step_asks_for_is_judged(recorded, check, case, start, pos, result, rule):
    capture = recorded(case)
    message = capture.find(start)
    if message.header("Geolocation"):
        message.replace(SHAPE, circle(pos))
    else:
        with_location(message, recorded("19.1.1").find("INVITE"), pos)
    outcome = capture.judge(check)
    assert outcome.case["verdict"] == ("fail" if result == "fail" else "pass"), outcome.output
    assert rule in rules_with(outcome.case, result)
    assert rules_with(outcome.case, "warn") | rules_with(outcome.case, "fail") <= {rule}
