"""The scenario language, as an engineer would use it."""

import re
from pathlib import Path

import pytest

from rig import ROOT, reference_ue, rules_with, sosrig

HEAD = "format: 1\nid: own\ntitle: A case of the lab's\nstate: no-ims\nsteps:\n"
REGISTERED = "  - {do: dial}\n  - {do: C.20}\n"
IN_CALL = REGISTERED + "  - {do: C.22}\n"


def example():
    return re.search(r"```yaml\n(.*?)```", (ROOT / "docs/scenarios.md").read_text(), re.S)[1]


@pytest.fixture
def run_steps(run, write):
    return lambda steps, *flags: run(write("own.yaml", HEAD + steps), *flags)


def test_the_manuals_example_passes(run, write):
    outcome = run(write("example.yaml", example()))
    outcome.assert_all_pass()
    assert {"custom.plain-urn", "custom.reliable", "custom.no-video",
            "sequence.forbidden"} <= rules_with(outcome.case, "pass")
    assert any("\nReason: Q.850;cause=16\n" in message["text"]
               for message in outcome.case["messages"])


def test_the_manuals_example_can_fail(run, write):
    outcome = run(write("example.yaml", example()),
                  "--ue-command", reference_ue("--fault", "invite-no-100rel"))
    outcome.assert_fails_on("custom.reliable")
    assert "Lab rule 7" in outcome.output


CHECKS = {
    "header: Accept, present: true": True,
    "header: Accept, absent: true": False,
    "header: Subject, present: true": False,
    "header: Subject, present: false": True,
    "header: accept, has: APPLICATION/SDP": True,
    "header: Accept, has: application/sd": False,
    "header: Accept, is: application/sdp": False,
    "header: Accept, lacks: application/sdp": False,
    "header: Subject, lacks: anything": True,
    "header: Max-Forwards, is: 70": True,
    "header: Max-Forwards, is: 7": False,
    "header: To, is: 'URN:service:sos'": True,
    "header: Request-URI, is: 'urn:service:sos.fire'": False,
    "header: Request-URI, matches: 'urn:service:*'": True,
    "header: Request-URI, matches: service": False,
    "header: From, parameter: tag, present: true": True,
    "header: To, parameter: tag, present: true": False,
    "header: Route, parameter: lr, present: true": True,
    "header: Security-Verify, parameter: alg, has: hmac-md5-96": True,
    "header: Security-Verify, parameter: alg, is: hmac-md5-96": False,
    "header: Security-Verify, parameter: alg, matches: 'hmac-*'": True,
    "header: Security-Verify, parameter: alg, matches: 'hmac-sha*'": False,
    "header: X-Acme-Mode, absent: true": True,
    "header: Acme-Mode, absent: true, extension: true": True,
    "header: Acme-Mode, absent: true": False,
    "header: body, absent: true": False,
    "header: body, present: true": True,
    "body: any, has: 'Content-ID: <'": True,
    "body: application/sdp, has: 'Content-ID: <'": False,
    "body: application/pidf+xml, lacks: GPS": False,
    "body: application/pidf+xml, matches: '<?xml*</presence>*'": True,
    "body: text/plain, absent: true": True,
    "body: text/plain, lacks: anything": False,
    "sdp: a=ptime, is: 20": True,
    "sdp: a=ptime, is: 2": False,
    "sdp: a=ptim, present: true": False,
    "sdp: a=ptime, stream: session, absent: true": True,
    "sdp: a=sendrecv, stream: audio, present: true": True,
    "sdp: a=sendonly, stream: video, absent: true": False,
    "sdp: m=video, absent: true": True,
    "sdp: m, has: RTP/AVP": True,
    "sdp: a=rtpmap, has: telephone-event/8000": True,
    "sdp: a=rtpmap, lacks: telephone-event/8000": False,
    "sdp: a=rtpmap, matches: '*AMR*'": False,
    "xpath: '//gp:method', is: GPS": True,
    "xpath: '//gs:Circle', present: true": False,
    "xpath: '//Point', absent: true": False,
    "xpath: '//gml:Point/@srsName', matches: '*4326'": True,
    "xpath: 'count(//gp:geopriv) = 2', present: true": False,
    "xpath: 'count(//geopriv)', is: 1": True,
    "xpath: '/p:presence', namespaces: {p: 'urn:ietf:params:xml:ns:pidf'}, present: true": True,
    "xpath: '//gp:method', part: application/xml, absent: true": False,
    "xpath: '//gp:method[nonsense()]', absent: true": False,
}


def test_each_comparison_can_hold_and_fail(run_steps):
    lines = "".join(f"      - {{{check}, rule: c{i}}}\n" for i, check in enumerate(CHECKS))
    case = run_steps(f"{REGISTERED}  - do: C.22\n    check:\n{lines}location: given\n").case
    results = {check["rule"]: check["result"] for check in case["checks"]}
    assert {check: results[f"custom.c{i}"] == "pass" for i, check in enumerate(CHECKS)} == CHECKS


def test_a_labs_own_rule_can_be_waived(run_steps, write):
    config = write("bench.yaml", "format: 1\nbenches: {desk: {waivers: {custom.subject: not in this build}}}\n")
    own = "  - do: C.22\n    check:\n      - {header: Subject, present: true, rule: subject}\n"
    outcome = run_steps(REGISTERED + own, "--config", config)
    outcome.assert_all_pass()
    (row,) = [check for check in outcome.case["checks"] if check["rule"] == "custom.subject"]
    assert "rule: subject" in Path(row["file"]).read_text().splitlines()[row["line"] - 1]
    assert (row["result"], row["waived"]) == ("warn", "not in this build")


def test_an_optional_step_is_left_out_with_its_answer(run_steps):
    outcome = run_steps(IN_CALL + """\
  - {ue: hang-up}
  - {step: A, expect: INFO, optional: true, within: 1h}
  - {step: B, send: 200}
  - {step: C, expect: BYE}
  - {step: D, send: 200}
  - {step: E, expect: OPTIONS, optional: true, within: 100ms}
  - {step: F, send: 200}
""")
    outcome.assert_all_pass()
    assert {message.get("step") for message in outcome.case["messages"]} & set("ABCDEF") == set("CD")


def test_a_delayed_answer_waits(run_steps):
    outcome = run_steps(REGISTERED + "  - {do: C.22, delay: 300ms}\n")
    outcome.assert_all_pass()
    at = {message.get("step"): message["at"] for message in outcome.case["messages"]}
    assert at["C.22/4"] - at["C.22/1"] >= 0.9


@pytest.mark.parametrize("hang_up, expected, rule", [("0s", "1h", "timing.early"),
                                                     ("1500ms", "0s", "timing.late")])
def test_a_timed_step_fails_on_either_side(run_steps, hang_up, expected, rule):
    run_steps(IN_CALL + f"  - {{ue: hang-up, after: {hang_up}}}\n"
              f"  - {{expect: BYE, at: invite + {expected}}}\n").assert_fails_on(rule)


def test_a_refresh_proves_nothing_if_the_steps_before_it_were_late(run_steps):
    outcome = run_steps("""\
  - {do: dial}
  - {do: C.20, expires: 4s, name: registered}
  - {do: C.22}
  - {send: INFO, at: registered + 1900ms}
  - {do: reregistration}
""")
    assert outcome.case["verdict"] == "inconclusive"
    assert "by half of the registration time" in outcome.case["reason"]


def test_a_refusal_of_the_labs_own_is_sent_and_acknowledged(run_steps):
    outcome = run_steps(REGISTERED + """\
  - {expect: INVITE, like: emergency}
  - {step: 1, send: 380, content-type: text/plain, body: "try again", headers: {Retry-After: 5}}
  - {step: 2, expect: ACK}
""")
    outcome.assert_all_pass()
    (sent,) = (message["text"] for message in outcome.case["messages"] if message.get("step") == "1")
    assert "\nRetry-After: 5\n" in sent and sent.endswith("Content-Length: 9\n\ntry again")


def test_a_380_asserts_the_identity_in_path(run_steps):
    outcome = run_steps(REGISTERED + "  - {expect: INVITE}\n  - {send: 380, like: emergency}\n"
                        "  - {expect: ACK}\n")
    outcome.assert_all_pass()
    sent = "".join(message["text"] for message in outcome.case["messages"])
    path = re.search(r"\nPath: (.*)", sent)[1]
    assert f"\nP-Asserted-Identity: {path}\n" in sent and "<type>emergency</type>" in sent


@pytest.mark.parametrize("status, verdict", [("2xx", "pass"), ("[486, 200]", "pass"), ("4xx", "fail")])
def test_a_class_or_a_list_of_statuses(run_steps, status, verdict):
    outcome = run_steps(IN_CALL + f"  - {{send: OPTIONS, on: emergency}}\n  - {{expect: {status}}}\n", "--speed", 5)
    assert outcome.case["verdict"] == verdict, outcome.output


ONE_OF = IN_CALL + """\
  - {ue: hang-up}
  - one-of:
      - - {step: A, expect: CANCEL, name: end, within: 1s}
        - {step: B, send: 481}
      - - {step: C, expect: %s, name: end, within: 1s}
        - {step: D, send: 200}
  - {step: E, send: OPTIONS, on: emergency, at: end + 100ms}
  - {step: F, expect: 200}
"""


def test_one_of_takes_the_branch_that_the_ue_begins(run_steps):
    outcome = run_steps(ONE_OF % "BYE", "--speed", 5)
    outcome.assert_all_pass()
    assert {message.get("step") for message in outcome.case["messages"]} & set("ABCDEF") == set("CDEF")


def test_one_of_fails_if_the_ue_begins_none(run_steps):
    outcome = run_steps(ONE_OF % "INFO")
    outcome.assert_fails_on("sequence.step")
    assert "expected CANCEL or INFO" in outcome.case["reason"]


@pytest.mark.parametrize("otherwise, verdict", [("warn", "pass"), ("inconclusive", "inconclusive"), ("fail", "fail")])
def test_a_step_says_what_its_absence_means(run_steps, otherwise, verdict):
    case = run_steps(IN_CALL + f"  - {{expect: INFO, within: 200ms, otherwise: {otherwise}}}\n").case
    assert case["verdict"] == verdict
    assert "sequence.step" in rules_with(case, "fail" if verdict == "fail" else "warn")


@pytest.mark.parametrize("guard, verdict", [("2s", "fail"), ("0s", "pass")])
def test_a_last_forbid_lasts_for_the_guard_time(run_steps, write, guard, verdict):
    config = write("bench.yaml", f"format: 1\nbenches: {{one: {{timers: {{guard: {guard}}}}}}}\n")
    ue = ("while read -r action; do echo $action; [ $action != dial-emergency ] || { sleep 1; echo hang-up; } & "
          f"done | {reference_ue()}")
    outcome = run_steps(IN_CALL + "  - {forbid: BYE}\n", "--config", config, "--ue-command", ue)
    assert outcome.case["verdict"] == verdict, outcome.output


def test_a_refusal_is_written_from_its_fields(run_steps):
    outcome = run_steps(REGISTERED + """\
  - {expect: INVITE}
  - {step: 1, send: 380, contact: "urn:service:sos.fire", asserted-identity: none,
     alternative-service: {reason: "a < b", action: emergency-registration}}
  - {expect: ACK}
""", "--speed", 5)
    (sent,) = (message["text"] for message in outcome.case["messages"] if message.get("step") == "1")
    for part in ("<type>emergency</type>", "<reason>a &lt; b</reason>", "<action>emergency-registration</action>",
                 "Contact: <urn:service:sos.fire>"):
        assert part in sent
    assert "P-Asserted-Identity" not in sent


def test_two_calls_are_told_apart_by_name(run, write):
    outcome = run(write("own.yaml", HEAD.replace("state: no-ims", "preamble: [{do: C.2}]") + """\
  - {step: 1, send: INVITE, name: first, preconditions: unmet}
  - {step: 2, expect: 183}
  - {step: 3, send: PRACK, call: first}
  - {step: 4, expect: 200}
  - {step: 5, send: UPDATE, call: first}
  - {step: 6, expect: 200}
  - {step: 7, expect: 180, to: first}
  - {step: 8, send: CANCEL, call: first}
  - {step: 9, expect: 200}
  - {step: 10, expect: 487, to: first}
  - {step: 11, send: INVITE, name: second}
  - {step: 12, expect: 180}
  - {ue: answer}
  - {step: 13, expect: 200}
  - {step: 14, send: ACK}
  - {do: dial}
  - {do: C.20}
  - {do: C.22}
  - {step: 15, send: INVITE, like: hold, call: invite}
  - {step: 16, expect: 200}
  - {step: 17, send: ACK, call: invite}
  - {step: 18, send: BYE, call: second}
  - {step: 19, expect: 200}
"""), "--speed", 5)
    outcome.assert_all_pass()
    ids = {message.get("step"): re.search("Call-ID: (.*)", message["text"])[1] for message in outcome.case["messages"]}
    assert ids["1"] == ids["8"] != ids["11"] == ids["18"] != ids["15"] == ids["C.22/1"]


def test_a_case_is_another_with_keys_changed(write):
    shown = sosrig("show", write("own.yaml", "format: 1\nid: own\nbased-on: 19.1.2\nderived: true\naccess: nr\n"
                                             "replace: {C.20: C.20a}\n")).stdout
    assert "no location available (derived)" in shown and "Needs: ims-security, nr\n" in shown
    assert "C.20a/1" in shown and "C.20/1" not in shown and "clear-location" in shown


@pytest.mark.parametrize("base, cause", [("19.9.9", "there is no case"), ("own", "in a circle")])
def test_a_bad_base_is_refused(write, base, cause):
    done = sosrig("validate", write("own.yaml", f"format: 1\nid: own\nbased-on: {base}\n"))
    assert done.returncode == 2 and re.search(f"own.yaml:3: .*{cause}", done.stdout + done.stderr)


def test_a_step_with_nothing_to_send_in_is_inconclusive(run_steps):
    outcome = run_steps("  - {send: BYE}\n  - {expect: 200}\n")
    assert (outcome.case["verdict"], outcome.status) == ("inconclusive", 3)
    assert "no call is up" in outcome.case["reason"]


@pytest.mark.parametrize("step, cause", [
    ("{expect: BYE, optinal: true}", "optional"),
    ("{expcet: BYE}", "expect"),
    ("{expect: BYEE}", "BYE"),
    ("{expect: INVITE, like: anonymus}", "anonymous"),
    ("{expect: BYE, like: initial}", "default form"),
    ("{expect: 200}", "needs an earlier `send`"),
    ("{send: 200}", "needs an earlier `expect`"),
    ("{send: 42}", "100"),
    ("{expect: BYE, at: nowhere + 1s}", "no earlier step is named"),
    ("{expect: BYE, at: half-expiry, after: 1s}", "one time"),
    ("{expect: BYE, within: 5}", "5"),
    ("{expect: BYE, if: gruus}", "gruu"),
    ("{expect: BYE, check: [{header: To}]}", "needs one of"),
    ("{expect: BYE, check: [{header: To, is: a, has: b}]}", "one comparison"),
    ("{expect: BYE, check: [{header: Geolocaton, absent: true}]}", "did you mean 'Geolocation'"),
    ("{expect: BYE, check: [{header: requires, lacks: a}]}", "did you mean 'Require'"),
    ("{expect: BYE, check: [{absent: true}]}", "`header`, `sdp`, `xpath` or `body`"),
    ("{expect: BYE, check: [{header: To, sdp: m, absent: true}]}", "sdp"),
    ("{expect: BYE, check: [{sdp: ptime, absent: true}]}", "a=ptime"),
    ("{expect: BYE, check: [{sdp: c, stream: adio, absent: true}]}", "audio"),
    ("{expect: BYE, check: [{body: sdp, absent: true}]}", "application/sdp"),
    ("{expect: BYE, check: [{xpath: '//a[', absent: true}]}", "no XPath"),
    ("{expect: BYE, check: [{xpath: '//a[geo:b]', absent: true}]}", "prefix"),
    ("{expect: BYE, check: [{xpath: 'size(//a)', is: 1}]}", "function"),
    ("{expect: $what}", "parameters"),
    ("{ue: 'dial 112; reboot'}", "dial"),
    ('{send: BYE, headers: {Subject: "a\\r\\nVia: b"}}', "one line"),
    ("{do: C.99}", "no procedure"),
    ("{do: ../19.1.1}", "letters, digits"),
    ("{do: C.20, expirs: 5s}", "expires"),
    ("{expect: [BYE, 200]}", "either methods or statuses"),
    ("{send: 2xx}", "100"),
    ("{send: [BYE, INFO]}", "at most 1"),
    ("{send: BYE, call: nobody}", "no earlier step is named"),
    ("{send: BYE, contact: 'urn:service:sos'}", "from 300"),
    ("{send: INVITE, like: hold}", "needs `call`"),
    ("{expect: BYE, window: 2s}", "needs `at` or `after`"),
    ("{bearer: sideways}", "bearer"),
    ("{cs-call: ordinary, category: 0x02}", "category"),
    ("{one-of: [[{wait: 1s}], [{expect: BYE}]]}", "begins with an `expect`"),
    ("{parallel: [[{expect: BYE}]]}", "2 to 8"),
])
def test_a_bad_step_is_refused_with_file_line_and_cause(write, step, cause):
    path = write("bad.yaml", f"{HEAD}  - {step}\n")
    done = sosrig("validate", path)
    said = done.stdout + done.stderr
    assert done.returncode == 2, said
    assert re.search(rf"bad\.yaml:6: .*{re.escape(cause)}", said), said


def test_a_case_that_could_not_fail_is_refused(write):
    done = sosrig("validate", write("idle.yaml", HEAD + "  - {wait: 1s}\n"))
    assert done.returncode == 2 and "could not fail" in done.stdout + done.stderr


def test_a_procedure_that_calls_itself_is_refused(write, monkeypatch):
    path = write("site/procedures/loop.yaml", "format: 1\nprocedure: loop\nsteps:\n  - {do: loop}\n")
    monkeypatch.setenv("SOSRIG_SCENARIOS", str(path.parents[1]))
    done = sosrig("validate", write("own.yaml", HEAD + "  - {do: loop}\n"))
    assert done.returncode == 2 and "nest more than 8 deep" in done.stdout + done.stderr


def test_every_shipped_file_is_valid():
    files = [*ROOT.glob("scenarios/*.yaml"), *ROOT.glob("scenarios/procedures/*.yaml")]
    done = sosrig("validate", *files)
    assert done.returncode == 0 and len(files) > 20, done.stdout + done.stderr
