"""Calls to the UE, text, and the cases that need more than IP traffic."""

import re

import pytest

from rig import ROOT, reference_ue, rules_with
from test_peers import peer

OWN = "format: 1\nid: own\ntitle: Own\n"


def texts(case, start):
    return [each["text"] for each in case["messages"] if each["text"].startswith(start)]


def test_the_manuals_call_back_runs(run, write):
    page = (ROOT / "docs/scenarios.md").read_text()
    example = re.search(r"## A call-back.*?```yaml\n(.*?)```", page, re.S)[1]
    outcome = run(write("callback.yaml", example), "--speed", 10)
    outcome.assert_all_pass()
    assert "\nPriority: psap-callback\n" in texts(outcome.case, "INVITE")[-1]
    assert outcome.case["media"][1]["received"] and outcome.case["media"][1]["wav"]


def test_baresip_takes_the_call_back(run, write, tmp_path):
    """It is no IMS client, so what 3GPP alone demands of its responses is waived."""
    config = write("bench.yaml", "format: 1\nbenches:\n  desk:\n    options: [eutran]\n"
                                 "    waivers: {access.present: not an IMS client}\n")
    scenario = write("own.yaml", OWN + """preamble:
  - {expect: REGISTER}
  - {send: 200}
  - {wait: 500ms}
steps:
  - {do: C.11, like: callback}
  - {send: BYE, after: 1s}
  - {expect: 200}
""")
    outcome = run(scenario, "--config", config,
                  "--ue-command", peer("baresip_ue.py", tmp_path, "AMR-WB/16000/1"))
    outcome.assert_all_pass()
    assert {"sdp.answer", "response.record-route"} <= rules_with(outcome.case, "pass")
    assert outcome.case["media"][0]["received"] > 5


@pytest.mark.parametrize("style", ["plain", "iphone"])
def test_the_network_updates_holds_and_cancels_and_the_user_holds(run, write, style):
    scenario = write("own.yaml", OWN + """preamble:
  - {do: C.2}
steps:
  - {send: INVITE, preconditions: unmet, name: first}
  - {expect: 183}
  - {send: PRACK}
  - {expect: 200}
  - {send: UPDATE}
  - {expect: 200}
  - {expect: 180, to: first}
  - {ue: answer}
  - {expect: 200, to: first}
  - {send: ACK}
  - {send: INVITE, like: hold, call: first}
  - {expect: 200, check: [{sdp: a=recvonly, present: true}]}
  - {send: ACK}
  - {send: UPDATE, like: resume, call: first}
  - {expect: 200, check: [{sdp: a=sendrecv, present: true}]}
  - {ue: hold}
  - {expect: [INVITE, UPDATE], call: first, check: [{sdp: a=sendonly, present: true}]}
  - {send: 200}
  - {send: INVITE, preconditions: none, name: second, after: 1s}
  - {expect: 180}
  - {send: CANCEL, call: second}
  - {expect: 200}
  - {expect: 487, to: second}
  - {ue: resume}
  - {expect: [INVITE, UPDATE], call: first, check: [{sdp: a=sendrecv, present: true}]}
  - {send: 200}
  - {send: BYE, call: first, after: 1s}
  - {expect: 200}
""")
    outcome = run(scenario, "--speed", 10, "--ue-command", reference_ue("--style", style))
    outcome.assert_all_pass()
    assert not rules_with(outcome.case, "warn"), outcome.output


@pytest.mark.parametrize("ip, second", [(4, "198.51.100.11"), (6, "[2001:db8:b:1::10]")])
def test_the_second_call_comes_from_the_new_address(run, ip, second):
    outcome = run("19.5.1", "--ip", ip, "--speed", 10)
    outcome.assert_all_pass()
    sources = [each["source"].rpartition(":")[0] for each in outcome.case["messages"]
               if each["text"].startswith("INVITE")]
    assert sources[0] != sources[-1] == second
    assert all(media["received"] and media["sent"] for media in outcome.case["media"])


def test_the_report_has_the_text_of_both_sides(run):
    outcome = run("rtt", "--speed", 10)
    outcome.assert_all_pass()
    (media,) = outcome.case["media"]
    assert "help 4711" in media["text_sent"] and media["text_received"] == media["text_sent"]


def test_a_ue_whose_driver_cannot_tell_does_not_pass_by_its_ack(run):
    deaf = f"sed -u 's/^status$/clear-location/' | {reference_ue()}"
    outcome = run("19.3.2", "--speed", 10, "--ue-command", deaf)
    assert outcome.case["verdict"] == "inconclusive", outcome.output
    assert texts(outcome.case, "ACK") and "cs.call" in rules_with(outcome.case, "not-observed")
