"""The shipped cases under the options, identities and forms that change what they demand."""

import fnmatch
import json
import re

import pytest

from rig import ROOT, reference_ue, rules_with, sosrig

RELEASED = ("19.1.1 19.1.1-5gs 19.1.2 19.1.4 19.3.1 19.4.1 19.4.2 19.4.3 19.4.4 19.4.5 "
            "19.5.6 19.5.7 19.5.8 19.5.8-mo 19.5.9 19.5.10").split()
CASES = sorted(path.stem for path in (ROOT / "scenarios").glob("*.yaml"))
ISIM = "subscriber: {isim: {impi: alice@example.org, impus: ['sip:alice@example.org']}}"


@pytest.fixture
def bench(write):
    """--config for one virtual bench with these settings."""
    return lambda settings: ("--config", write("bench.yaml", "format: 1\nbenches:\n"
                                               f"  one: {{{settings}}}\n"))


def message_at(case, step):
    return next(message for message in case["messages"] if message.get("step") == step)


def passed_at(case, step):
    return {check["rule"] for check in case["checks"]
            if (check["step"], check["result"]) == (step, "pass")}


def test_every_case_is_listed_and_those_without_a_text_are_marked():
    titles = {case["id"]: case["title"] for case in json.loads(sosrig("list", "--json").stdout)}
    assert sorted(titles) == CASES and set(RELEASED) < set(CASES)
    unmarked = {name for name, title in titles.items() if not title.endswith("(derived)")}
    assert unmarked <= set(RELEASED) - {"19.1.1-5gs"}


@pytest.mark.parametrize("ip, transport", [(4, "udp"), (6, "tcp")])
def test_every_case_passes_without_a_warning(run, ip, transport):
    flags = ["--ipsec", "user", "--ip", ip, "--ue-command", reference_ue("--transport", transport)]
    outcome = run("--all", "--jobs", 16, "--speed", 4, *flags)
    cases = {case["id"]: case for case in outcome.report["cases"]}
    # Fast clocks leave half a second for the steps before a re-registration, which a busy machine can miss.
    late = [name for name, case in cases.items()
            if case["verdict"] == "inconclusive" and "by half of the registration time" in case["reason"]]
    if late:
        cases.update({case["id"]: case for case in run(*late, "--jobs", 16, *flags).report["cases"]})
    assert {name: case["verdict"] for name, case in cases.items()} == dict.fromkeys(CASES, "pass"), outcome.output
    assert late or outcome.status == 0
    for case in cases.values():
        assert not rules_with(case, "warn"), case["id"]
        assert "radio" in rules_with(case, "not-observed"), case["id"]
        assert {message["transport"] for message in case["messages"]
                if message["from"] == "ue" and not message["text"].startswith("SIP/")
                } == {transport.upper()}


def test_a_failure_shows_its_step_line_rule_clause_and_values(run):
    outcome = run("19.1.1", "--ue-command", reference_ue("--fault", "no-sos"))
    outcome.assert_fails_on("register.contact-sos")
    check = next(check for check in outcome.case["checks"] if check["result"] == "fail")
    assert check["step"] == "C.20/1"
    lines = open(check["file"], encoding="utf-8").read().splitlines()
    assert "expect: REGISTER" in lines[check["line"] - 1]
    for shown in (f"C.20.yaml:{check['line']}", check["clause"], check["expected"], check["actual"]):
        assert shown in outcome.output
    assert message_at(outcome.case, "17"), "the run goes on after a broken rule"


@pytest.mark.parametrize("options, rules", [
    ("+gruu", {"contact.gruu", "location.position"}),
    ("-gruu", {"contact.address", "path.protected", "location.position"}),
    ("-gruu, -ims-security", {"contact.address", "path.unprotected", "location.position"}),
    ("-geolocation", {"contact.gruu", "location.absent"}),
])
def test_the_conditions_of_the_undetected_call(run, bench, options, rules):
    outcome = run("19.3.1", *bench(f"options: [{options}]"))
    outcome.assert_all_pass()
    assert rules <= passed_at(outcome.case, "6")
    assert bool(outcome.case["sas"]) == ("-ims-security" not in options)


@pytest.mark.parametrize("case, settings, identity", [
    ("19.1.1", "", "sip:+12025550101@"),
    ("19.1.4", "", "sip:001010123456789@"),
    ("19.1.1", ISIM, "sip:alice@example.org"),
    ("19.1.4", ISIM, "sip:alice@example.org"),
])
def test_the_emergency_identity(run, bench, case, settings, identity):
    outcome = run(case, *bench(settings))
    outcome.assert_all_pass()
    assert f"\nTo: <{identity}" in message_at(outcome.case, "C.20/1")["text"]


def test_options_rule_cases_out(run, bench):
    outcome = run("19.1.1", "19.4.1", "19.4.3", *bench("options: [-ims-security, -utran]"))
    assert [case["verdict"] for case in outcome.report["cases"]] == ["skipped", "pass", "skipped"]
    assert "ims-security" in outcome.report["cases"][0]["reason"]
    assert outcome.status == 0


@pytest.mark.parametrize("forms", ["legacy", "current"])
@pytest.mark.parametrize("release", ["any", "legacy", "current"])
def test_a_release_pins_the_forms(run, bench, release, forms):
    outcome = run("19.1.4", *bench(f"release: {release}"),
                  "--ue-command", reference_ue("--forms", forms))
    if release in ("any", forms):
        outcome.assert_all_pass()
        assert ("location.inserted-by" in passed_at(outcome.case, "C.22/1")) == (forms == "legacy")
    else:
        outcome.assert_fails_on("register.contact-sos")
        outcome.assert_fails_on("location.routing")


@pytest.mark.parametrize("subscriber", ["aka: milenage", "aka: xor", "aka: xor, res-size: 8"])
def test_a_card_that_is_ahead_resynchronises(run, bench, subscriber):
    outcome = run("19.1.4", *bench(f"subscriber: {{{subscriber}}}"),
                  "--ue-command", reference_ue("--sqn", 1 << 46))
    outcome.assert_all_pass()
    assert "auth.auts" in rules_with(outcome.case, "pass")
    assert len(outcome.case["sas"]) == 2


@pytest.mark.parametrize("qop, sent", [("auth-int", ["auth-int"]), ("none", [])])
def test_the_challenge_asks_for_the_benchs_qop(run, bench, qop, sent):
    outcome = run("19.1.4", *bench(f"qop: {qop}"))
    outcome.assert_all_pass()
    assert re.findall(r'qop="?([a-z-]+)', message_at(outcome.case, "C.20/3")["text"]) == sent
    assert "auth.digest" in passed_at(outcome.case, "C.20/3")


def test_a_ue_with_only_a_newer_algorithm_is_warned_of_sha1(run):
    outcome = run("19.1.4", "--speed", 5, "--ue-command", reference_ue("--suite", "hmac-sha2-256-128/aes-cbc"))
    outcome.assert_all_pass()
    assert rules_with(outcome.case, "warn") == {"register.offers-sha1"}


def test_a_broken_rule_in_the_preamble_only_warns(run):
    outcome = run("19.1.1", "--ue-command", reference_ue("--fault", "subscribe-expiry"))
    outcome.assert_all_pass()
    assert rules_with(outcome.case, "warn") == {"subscribe.expiry"}


def test_a_waived_failure_passes_and_shows(run, bench):
    outcome = run("19.1.4", *bench("waivers: {register.contact-sos: known since build 12}"),
                  "--ue-command", reference_ue("--fault", "no-sos"))
    outcome.assert_all_pass()
    assert {check.get("waived") for check in outcome.case["checks"]
            if check["result"] == "warn"} == {"known since build 12"}


def test_a_waiver_cannot_pass_a_case_that_did_not_happen(run, bench):
    outcome = run("19.4.1", *bench("waivers: {sequence.step: no}, timers: {start: 1s}"),
                  "--ue-command", "while read -r action; do echo ok; done")
    assert (outcome.case["verdict"], outcome.status) == ("inconclusive", 3)


def test_the_position_limit_is_the_benchs(run, bench):
    ue = ("--ue-command", reference_ue("--fault", "wrong-position"))
    outcome = run("19.4.1", *ue)
    outcome.assert_fails_on("location.position")
    limit = outcome.case["position"]["error_m"] + 1
    run("19.4.1", *bench(f"location: {{latitude: 43.6163, longitude: 7.0552, limit-m: {limit}}}"),
        *ue).assert_all_pass()


def test_the_sas_change_over_as_the_specification_says(run):
    outcome = run("19.5.8", "--speed", 2, "--ue-command", reference_ue("--transport", "udp"))
    outcome.assert_all_pass()
    _, old, new = outcome.case["sas"]
    for side in ("ue", "network"):
        assert old[side]["port_s"] == new[side]["port_s"]
        assert old[side]["port_c"] != new[side]["port_c"]
    used = [message_at(outcome.case, step)["sa"] for step in "45678"]
    assert used == [old["set"], old["set"], new["set"], new["set"], old["set"]]
    assert any(message["repeat"] for message in outcome.case["messages"])


def test_the_page_of_cases_names_every_case_and_only_real_rules():
    page = (ROOT / "docs/cases.md").read_text()
    rules = [rule["rule"] for rule in json.loads(sosrig("rules", "--json").stdout)]
    named = set(re.findall(r"`([a-z]+\.[a-z0-9*-]+)`", page))
    assert len(named) > 40
    assert [name for name in named if not fnmatch.filter(rules, name)] == []
    page += (ROOT / "docs/ecall.md").read_text()
    assert [case for case in CASES if case.removesuffix("-5gs") not in page] == []
