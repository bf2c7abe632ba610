"""What the lab loses is not held against the UE, and a UE that is merely silent still fails."""

import re

import pytest

from core import Core
from rig import ROOT, outcome_of

OBEY = "while read -r _; do echo ok; done # in place of sosrig-ue"


def run_behind(core, folder, case="19.1.4", transport="udp", change=lambda text: text, command=None,
               **bench):
    config = folder / "bench.yaml"
    config.write_text(change(core.configuration(folder / "state", **bench)))
    return outcome_of("run", folder / "out", case, "--config", config, "--isolated", "--speed", 10,
                      "--ue-command", command or core.ue_command("--transport", transport),
                      preexec_fn=core.router.enter)


def assert_blames_lab(outcome, cause, verdict="inconclusive"):
    assert (outcome.case["verdict"], outcome.status) == (verdict, 3), outcome.output
    assert re.search(cause, outcome.case["reason"]), outcome.output


def hook(command):
    return f"hooks: {{before: '{command}'}}"


@pytest.mark.parametrize("pool, shared, transport", [
    ("203.0.113", False, "tcp"), ("203.0.113", False, "udp"), ("203.0.113", True, "tcp"),
    ("203.0.113", True, "udp"), ("198.51.100", False, "tcp")])
def test_an_address_outside_the_pool(tmp_path, pool, shared, transport):
    with Core(4) as core:
        outcome = run_behind(core, tmp_path, "19.1.1", transport, shared=shared,
                             change=lambda text: text.replace(f"{pool}.0/24", f"{pool}.0/26"))
    assert_blames_lab(outcome, rf"from {pool}\.7[78], which is outside .*pool")


@pytest.mark.parametrize("ip", [4, 6])
def test_a_core_that_forwards_nothing_to_the_emergency_bearer(tmp_path, ip):
    with Core(ip) as core:
        core.add_rule("oifname sos drop")
        assert_blames_lab(run_behind(core, tmp_path), "no packet at all .* emergency bearer")


@pytest.mark.parametrize("ip, shared", [(4, False), (6, False), (4, True)])
def test_a_ue_that_can_be_reached_and_is_silent_fails(tmp_path, ip, shared):
    with Core(ip) as core:
        outcome = run_behind(core, tmp_path, command=OBEY, shared=shared)
    assert outcome.case["verdict"] == "fail" and "REGISTER" in outcome.case["reason"], outcome.output


def test_a_ue_that_answers_no_echo_and_never_hangs_up_fails(tmp_path):
    with Core(4) as core:
        core.add_rule("ip protocol icmp drop")
        outcome = run_behind(core, tmp_path, command="sed -u 's/^hang-up/power-on/; "
                             f"s/^status/power-on/' | {core.ue_command()}")
    assert outcome.case["verdict"] == "fail" and "BYE" in outcome.case["reason"], outcome.output


@pytest.mark.parametrize("rules", [
    ["iifname radio ip frag-off & 0x3fff != 0 drop"],
    ["ip protocol icmp drop", "iifname radio ip frag-off & 0x1fff != 0 drop"]], ids=["all", "later"])
def test_a_path_that_loses_fragments(tmp_path, rules):
    with Core(4) as core:
        for rule in rules:
            core.add_rule(rule)
        assert_blames_lab(run_behind(core, tmp_path), "loses large ones or their fragments")


def test_a_path_that_breaks_in_the_call(tmp_path):
    cut = "nft add rule inet core through drop"
    with Core(4) as core:
        driver = ('while read -r a; do case $a in hang-up) sleep 1; ' + cut + ';; status) '
                  f'a=power-on;; esac; echo "$a"; done | {core.ue_command()}')
        assert_blames_lab(run_behind(core, tmp_path, command=driver), "stopped answering")


def test_a_router_without_a_route_back(tmp_path):
    with Core(4) as core:
        core.add_rule("iifname sos reject with icmp type host-unreachable")
        assert_blames_lab(run_behind(core, tmp_path), "cannot deliver|not be delivered|unreachable")


@pytest.mark.parametrize("ip, block", [(4, "arp filter"), (6, "ip6 filter")])
def test_the_ue_is_not_switched_on_until_the_gateway_answers(tmp_path, ip, block):
    def deafen():
        core.router.shell(f"""nft add table {block}
            nft add chain {block} in '{{ type filter hook input priority 0; policy drop; }}'""")

    with Core(ip) as core:
        deafen()
        more = "timers: {start: 60s}\n    " + hook(f"(sleep 2; nft delete table {block}) &")
        run_behind(core, tmp_path, "19.4.1", more=more).assert_all_pass()
        deafen()
        outcome = run_behind(core, tmp_path, more="timers: {start: 10s}")
    assert_blames_lab(outcome, "gateway .* does not answer", "error")
    assert "action: power-on" not in (outcome.folder / "19.1.4/ue.log").read_text()


@pytest.mark.parametrize("ip", [4, 6])
def test_the_mtu_limits_only_what_the_rig_sends(tmp_path, ip):
    with Core(ip) as core:
        core.router.shell("ip link set radio mtu 1500")
        core.ue.shell("ip link set radio mtu 1500")
        core.add_rule("iifname radio meta length > 1280 counter")
        core.add_rule("oifname radio meta length > 1280 drop")
        outcome = run_behind(core, tmp_path, "19.1.1",
                             more=hook("ip link set ims mtu 1500; ip link set sos mtu 1500"))
        outcome.assert_all_pass()
        assert core.counted()


def test_the_manuals_routing_for_one_pcscf_address_on_two_links(tmp_path):
    manual = (ROOT / "docs/lab.md").read_text()
    bench, commands = re.search(r"routes by source:\n\n```yaml\n(.*?)```\n\n```sh\n(.*?)```", manual,
                                re.S).groups()
    with Core(4) as core:
        normal, emergency = core.bearers
        command = f"SOSRIG_IMS_ADDR={normal.ue} SOSRIG_SOS_ADDR={emergency.ue} {core.ue_command()}"

        def run():
            return run_behind(core, tmp_path, "19.1.1", command=command,
                              change=lambda text: text[:text.index("    bearers:")] + bench)

        assert_blames_lab(run(), "route by source")
        core.router.shell(commands)
        run().assert_all_pass()
