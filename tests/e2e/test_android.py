"""Captures of Android's IMS client, which shares no code with the rig.

They are other people's data, so they lie beside the checkout and not in it.
"""

import pytest

from rig import ROOT, all_checks

FOLDER = ROOT.parent / "shared/android-ims"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"there is no {FOLDER}")

PASSING = ("19.1.1 19.1.1-5gs 19.1.2 19.1.4 19.4.1 19.4.2 19.4.3 19.4.4 19.4.5 19.5.6 19.5.7 19.5.9 19.5.10 "
           "lab-380-redial lab-early-end").split()
# The case, the verdict and the start of its reason.
OTHERS = {
    "19.3.1": ("19.3.1", "fail", "step 6, location.header"),
    "19.5.8": ("19.5.8", "fail", "step 2B, path.bearer"),
    "19.5.8-mo": ("19.5.8-mo", "inconclusive", 'the UE was told "send-sms +1'),
    "19.5.8-mo-to-112": (None, "fail", "step P1, sequence.step"),
    "19.5.8-report-on-sos": ("19.5.8", "fail", "step 4, sequence.step"),
    "19.1.1-stock": ("19.1.1", "fail", "step C.20/1, register.to"),
    "19.3.1-no-voice-bearer": ("19.3.1", "inconclusive", "the UE gave the call up for lack of a voice bearer"),
    "19.1.4-address-zero": ("19.1.4", "fail", "step C.20/1, via.host: expected the UE's address; got 0.0.0.0"),
    "lab-bye-after-reauth": (None, "inconclusive", "the capture ends before step 5"),
}


@pytest.fixture
def judged(check):
    def judge(name):
        case = FOLDER / f"{name}.yaml" if (FOLDER / f"{name}.yaml").exists() else OTHERS.get(name, [name])[0]
        return check(FOLDER / f"{name}.pcapng", "--case", case, "--config", FOLDER / "bench.yaml").case

    return judge


def findings(case, frame=None):
    return [check for check in case["checks"]
            if check["result"] in ("fail", "warn") and frame in (None, check.get("frame"))]


def test_every_capture_has_its_verdict():
    assert sorted(path.stem for path in FOLDER.glob("*.pcapng")) == sorted([*PASSING, *OTHERS])


@pytest.mark.parametrize("name", PASSING)
def test_passes(judged, name):
    case = judged(name)
    warnings = {"via.rport"} if name.startswith("19.4") else set()
    warnings |= {"location.header"} if name in ("19.4.1", "19.4.3") else set()
    # Its RTP comes from a stand-in, and is all silence.
    warnings |= {"media.silence"} if name in ("19.5.6", "19.5.9", "19.5.10") else set()
    assert (case["verdict"], {check["rule"] for check in findings(case)}) == ("pass", warnings)


@pytest.mark.parametrize("name", OTHERS)
def test_the_first_line_names_the_cause(judged, name):
    case, (_, verdict, reason) = judged(name), OTHERS[name]
    assert (case["verdict"], case["reason"][:len(reason)]) == (verdict, reason)


def test_a_wrong_bearer_is_one_finding_and_shapes_no_expected_value(judged):
    (finding,) = findings(judged("19.5.8"), frame=65)
    (route,) = [each for each in finding["consequences"] if each["rule"] == "request.route"]
    assert finding["rule"] == "path.bearer" and route["expected"].startswith("<sip:198.51.100.1:")


def test_a_mistake_in_every_register_is_counted(judged):
    case = judged("19.1.1-stock")
    assert [check["count"] for check in findings(case) if check["rule"] == "register.supported-gruu"] == [4]
    assert not [check for check in all_checks(case) if check["rule"] == "contact.gruu" and check.get("frame") == 43]


def test_no_address_is_not_taken_for_translation(judged):
    rules = {check["rule"] for check in findings(judged("19.1.4-address-zero"))}
    assert "contact.address" in rules and "ipsec.translation" not in rules


def test_bare_pracks_get_one_warning(judged):
    warnings = [check for check in findings(judged("19.3.1")) if check["result"] == "warn"]
    assert [(check["rule"], check["clause"]) for check in warnings] == [("security.verify", "RFC 3329 2.3.1")]


def test_a_hang_up_is_not_laid_on_the_lab(check):
    case = check(FOLDER / "lab-early-end.pcapng", "--config", FOLDER / "bench.yaml").case
    assert (case["verdict"], findings(case)) == ("pass", [])
