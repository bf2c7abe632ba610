"""`sosrig explain`, and the same text in the page."""

import html
import json
import re

import yaml

from phones import Phone, pcap
from rig import ROOT, sosrig

TEXTS = yaml.safe_load((ROOT / "daemon/rules/explanations.yaml").read_text())


def test_every_rule_and_no_other_is_explained():
    rules = json.loads(sosrig("rules", "--json").stdout)
    assert sorted(TEXTS) == sorted(rule["rule"] for rule in rules)
    for rule in rules:
        entry = TEXTS[rule["rule"]]
        assert list(entry) == ["basis", "good", "bad", "cause"] and all(entry.values()), rule
        assert entry["basis"] in ("read", "inferred") or "warning)" in rule["summary"], "a recalled rule only warns"


def test_the_page_links_a_finding_to_what_explain_prints(check, save):
    phone = Phone()
    messages = phone.session()
    messages[4] = messages[4].edited("100rel, ", "")
    page = (check(save(pcap(phone.packets(messages)))).folder / "report.html").read_text()
    assert 'href="#rule-invite.supported-100rel"' in page
    shown = re.search(r'id="rule-invite.supported-100rel">(.*?)</div>', page)[1]
    name, *printed = sosrig("explain", "invite.supported-100rel").stdout.splitlines()
    assert [line[15:] for line in printed] == [html.unescape(text) for text in re.findall("<dd>(.*?)</dd>", shown)]
    assert name == "invite.supported-100rel" and len(printed) == 6 and "TS 34.229-1 A.2.1" in printed[1]


def test_a_misspelt_rule_gets_the_nearest():
    done = sosrig("explain", "path.beerer")
    assert done.returncode == 2 and "did you mean 'path.bearer'" in done.stderr
