"""The reports as a browser, an XML parser and a terminal get them."""

import json
import re
import subprocess
from xml.etree import ElementTree

import pytest
from scapy.layers.inet import IP, UDP

from browser import Browser
from captures import in_ethernet, write_frames
from rig import outcome_of, reference_ue, sosrig
from test_bodies import SHAPE, at, ellipse

WAIVER = "format: 1\nbenches: {desk: {waivers: {sdp.codec: agreed with the operator}}}\n"
MARKUP = ("</pre></details><script>document.title='owned'</script>"
          "<img src=x onerror=alert(1)>]]>&amp;")
ESCAPES = "\x1b[2J\x1b]0;owned\x07\x9b31m\u202e"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("chromium"))
    yield started
    started.close()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A good build on two cases, and one that reports a wrong position."""
    root = tmp_path_factory.mktemp("runs")
    (root / "bench.yaml").write_text(WAIVER)
    common = ["--speed", 5, "--config", root / "bench.yaml"]
    good = outcome_of("run", root / "good", "19.1.1", "19.5.8", "--jobs", 2, *common)
    good.assert_all_pass(2)
    bad = outcome_of("run", root / "bad", "19.1.1", *common, "--ue-command",
                     reference_ue("--fault", "wrong-position", "--fault", "no-sos"))
    bad.assert_fails_on("register.contact-sos")
    assert sosrig("report", good.folder, bad.folder, "--out", root / "merged").returncode == 0
    return good, bad, root / "merged"


def assert_inert(browser, page):
    requests = browser.seen("Network.requestWillBeSent")
    # Chromium's audio player brings its own icons.
    assert [url for seen in requests if not (url := seen["request"]["url"]).startswith("data:image/svg")] == [
        page.as_uri()]
    assert not browser.seen("Log.entryAdded")
    assert not browser.each("script, img, iframe, link")
    assert browser.value("document.documentElement.scrollWidth <= innerWidth")


def test_the_page_leads_from_the_verdict_to_the_header(browser, runs):
    _, bad, merged = runs
    browser.open(merged / "report.html")
    assert_inert(browser, merged / "report.html")
    assert browser.each("#summary .badge") == browser.each("h2 .badge") == ["FAIL", "PASS", "PASS"]
    setup = browser.each(".setup")[0]
    for fact in ("with the operator", "gruu", bad.case["device"]["imei"], bad.report["ipsec"]):
        assert fact in setup
    assert all((merged / link).exists() for link in browser.each(".file", "e.getAttribute('href')"))

    failure = next(check for check in bad.case["checks"] if check["result"] == "fail")
    browser.click(".jump")
    (marked,) = browser.each(":target mark.fail")
    assert marked.startswith("Contact:")
    beside = browser.each(":target .finding")[0]
    assert all(failure[key] in beside for key in ("rule", "expected", "actual", "clause"))
    assert f"{bad.case['position']['error_m']:.1f} m" in browser.each(".is-fail")[0]


def test_the_ladder_shows_each_message_and_opens_it(browser, runs):
    good = runs[0]
    case = good.report["cases"][1]
    browser.open(good.folder / "report.html")
    assert browser.each("#case-2 .nodes b")[:4] == ["UE", "P-CSCF", "S-CSCF", "PSAP"]
    assert browser.each("#case-2 summary .step") == [
        str(m.get("step", "")) for m in case["messages"]]
    assert browser.each("#case-2 summary .sa, #case-2 summary .clear") == [
        f"SA {m['sa']}" if "sa" in m else "clear" for m in case["messages"]]
    colours = browser.each("#case-2 .arrow", "getComputedStyle(e).borderBottomColor")
    assert len(set(zip(colours, (m["bearer"] for m in case["messages"])))) == len(set(colours)) == 2

    middle = "(box => box.x + box.width / 2)(e.getBoundingClientRect())"
    lifelines = dict(browser.each("#case-2 .nodes b", f"[e.innerText, {middle}]"))
    ends = browser.each("#case-2 .arrow", "e.getBoundingClientRect().right")
    assert ends == pytest.approx([lifelines[m["node"]] for m in case["messages"]], abs=1)

    assert len(browser.each("#case-2 .track .established")) == len(case["sas"]) == 3
    assert len(browser.each("#case-2 .track .pin.pass")) == len(case["windows"]) > 0
    assert browser.each("#message-2-0 pre", "e.checkVisibility()") == [False]
    browser.click("#message-2-0 > summary")
    assert browser.each("#message-2-0 pre") == [case["messages"][0]["text"]]


def test_in_print_the_summary_and_each_case_start_a_page(browser, runs):
    browser.open(runs[2] / "report.html")
    pages = subprocess.run(["pdftotext", "-layout", "-", "-"], input=browser.pdf(), check=True,
                           capture_output=True).stdout.decode().split("\f")
    assert "Declared options" in pages[0] and "Messages" not in pages[0]
    assert [page.split()[:2] for page in pages if "Time (s)" in page] == [
        ["FAIL", "19.1.1"], ["PASS", "19.1.1"], ["PASS", "19.5.8"]]
    assert "REGISTER sip:" in pages[1]


OVERFLOWING = "(box => box.width && (box.left < 0 || box.right > innerWidth) ? e.outerHTML.slice(0, 80) : null)" \
              "(e.getBoundingClientRect())"


def test_nothing_sticks_out_on_a_phone(browser, runs, recorded):
    browser.resize(390)
    try:
        for folder in runs[2], recorded("21.4", speed=5).folder.parent:
            browser.open(folder / "report.html")
            browser.each("details", "e.open = true")
            assert not any(browser.each("body *", OVERFLOWING))
            assert not any(browser.each(".block, .ladder", "e.scrollWidth > e.clientWidth"))
    finally:
        browser.resize(1200)


def test_the_table_of_purposes_says_what_failed_and_what_was_not_seen(browser, runs):
    browser.open(runs[2] / "report.html")
    titles = browser.each("#purposes th")
    good, sms, bad = (dict(zip(titles, row)) for row in
                      browser.each("#purposes tbody tr", "[...e.cells].map(cell => cell.innerText)"))
    assert {title for title in titles if bad[title] == "failed"} == {"Registration", "Location"}
    assert (good["Location"], good["Short message"], sms["Short message"]) == ("passed", "", "passed")
    assert good["Attach and bearer set-up"] == "not observed"


def test_the_position_is_drawn_to_scale(browser, recorded, check):
    capture = recorded("19.1.1")
    capture.find("INVITE").replace(SHAPE, ellipse(at(east=600, north=300), 90, major=200, minor=50))
    outcome = capture.judge(check)
    browser.open(outcome.folder / "report.html")
    limit, area = (browser.each(f"svg .{name}", "(b => [b.x + b.width / 2, b.y + b.height / 2, b.width, b.height])"
                                                "(e.getBBox())")[0] for name in ("limit", "area"))
    in_metres = [value * 200 / limit[2] for value in (area[0] - limit[0], limit[1] - area[1], area[2], area[3])]
    assert in_metres == pytest.approx([600, 300, 400, 100], abs=2)


def test_repeats_and_consequences_stand_under_their_cause(browser, recorded, check):
    capture = recorded("19.1.1")
    for message in capture.messages("[A-Z]+ ", "emergency"):
        message.set_header("Max-Forwards", "0")
    capture.find("INVITE").set_header("Require", "precondition").set_header("Proxy-Require", "precondition")
    outcome = capture.judge(check)
    repeated, caused = [each for each in outcome.case["checks"] if each["result"] == "fail"]
    browser.open(outcome.folder / "report.html")
    junit = ElementTree.parse(outcome.folder / "junit.xml").find(".//failure").text
    for shown in outcome.output, junit, " ".join(browser.each(".case > .finding")):
        assert f"frame {repeated['frame']} of " in shown
        assert re.search(rf"again:?\s+{repeated['rule']} at step \S+, frame {repeated['repeats'][0]['frame']}", shown)
        assert re.search(r"leads to:?\s+security.proxy-require", shown) and caused["rule"] == "security.require"


def test_the_terminal_says_what_a_pass_leaves_out(run, write):
    config = write("bench.yaml", "format: 1\nbenches: {desk: {options: [-geolocation]}}\n")
    outcome = run("19.1.1", "19.4.2", "--speed", 5, "--config", config)
    assert re.search(r"Switched off without geolocation: .*location.position", outcome.output)
    assert re.search(r"Not observed: .*attaches for emergency", outcome.output)
    assert outcome.output.splitlines()[-1] == "PASS"


def test_junit_has_what_jenkins_and_gitlab_read(runs):
    (suite,) = ElementTree.parse(runs[2] / "junit.xml").getroot()
    cases = suite.findall("testcase")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("3", "1", "0")
    assert len({(case.attrib["classname"], case.attrib["name"]) for case in cases}) == 3
    assert all(float(case.get("time")) > 0 for case in cases)
    assert "register.contact-sos" in cases[2].find("failure").text


def test_report_rebuilds_the_same_files_and_diff_names_the_rule(runs, tmp_path):
    good, bad, _ = runs
    (tmp_path / "report.json").write_bytes((bad.folder / "report.json").read_bytes())
    assert sosrig("report", tmp_path).returncode == 0
    assert json.loads((tmp_path / "report.json").read_text()) == bad.report
    assert (tmp_path / "junit.xml").read_text() == (bad.folder / "junit.xml").read_text()
    worse, better = sosrig("diff", good.folder, bad.folder), sosrig("diff", bad.folder, good.folder)
    assert (worse.returncode, better.returncode) == (1, 0)
    assert "! register.contact-sos" in worse.stdout and "fail -> pass" in better.stdout


def test_markup_and_escapes_from_a_ue_stay_text(browser, check, tmp_path):
    hostile = MARKUP + ESCAPES
    invite = (f"INVITE urn:service:sos SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1\r\n"
              f"From: <sip:anonymous@anonymous.invalid>;tag=1\r\nTo: <urn:service:sos>\r\n"
              f"Call-ID: 1\r\nCSeq: 1 INVITE\r\nUser-Agent: {hostile}\r\nSupported: {hostile}\r\n"
              f"Content-Length: 9\r\n\r\n").encode() + b"\0\xff\xc0<b>\xed\xa0\x80"
    packet = IP(src="192.0.2.10", dst="192.0.2.1") / UDP(sport=5060, dport=5060) / invite
    outcome = check(write_frames(tmp_path / "hostile.pcap", [(1, in_ethernet(bytes(packet)))]))
    assert outcome.case["verdict"] == "fail"

    junit = "".join(ElementTree.parse(outcome.folder / "junit.xml").getroot().itertext())
    browser.open(outcome.folder / "report.html")
    assert_inert(browser, outcome.folder / "report.html")
    assert browser.value("document.title").startswith("sosrig")
    for shown in (outcome.output, junit, browser.each(".setup")[0], browser.each("pre")[0]):
        assert "<script>document.title" in shown
        assert not set(shown) & set("\x1b\x07\x9b\u202e\0")
    assert MARKUP + "\\x1b[2J" in browser.each("pre")[0]
