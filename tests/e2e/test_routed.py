"""The reference UE behind a packet core, one routed hop from the rig."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from core import Core
from rig import outcome_of, rules_with

CASES = ("19.1.1", "19.5.8")
FRAGMENTS = ("ip frag-off & 0x3fff != 0 counter", "exthdr frag exists counter")


def run_behind(core, folder, command, *arguments, **bench):
    folder.mkdir(exist_ok=True)
    config = folder / "bench.yaml"
    config.write_text(core.configuration(folder / "state", **bench))
    return outcome_of("run", folder / "out", *arguments, "--config", config, "--isolated",
                      "--ue-command", command, preexec_fn=core.router.enter)


@pytest.mark.parametrize("ip, shared, transport", [
    (4, False, "auto"), (6, False, "udp"), (4, True, "udp"), (6, True, "auto")])
def test_passes_ten_times_back_to_back(tmp_path, ip, shared, transport):
    with Core(ip) as core:
        for rule in FRAGMENTS:
            core.add_rule(rule)
        outcome = run_behind(core, tmp_path, core.ue_command("--transport", transport), *CASES,
                             "--repeat", 10, "--speed", 20, shared=shared,
                             more="timers: {tolerance: 8s, wait: 3min}")
        outcome.assert_all_pass(20)
        assert transport != "udp" or core.counted() >= 20, "nothing was fragmented"


def lose_every_tenth_packet(folder, ip, transport):
    with Core(ip) as core:
        # Counted apart from the audio, whose timing would move the losses from run to run.
        core.add_rule("udp dport { 7000-9001, 30000-31999 } numgen inc mod 10 == 3 drop")
        core.add_rule("udp dport { 7000-9001, 30000-31999 } accept")
        core.add_rule("numgen inc mod 10 == 3 counter drop")
        # TCP repeats in real time, so the clocks stay near that.
        speed = 4 if transport == "udp" else 2
        outcome = run_behind(core, folder / f"{ip}{transport}",
                             core.ue_command("--transport", transport), *CASES, "--speed", speed,
                             more="timers: {tolerance: 7s}")
        return outcome, core.counted()


def test_passes_with_ten_percent_loss(tmp_path):
    variants = [(ip, transport) for ip in (4, 6) for transport in ("udp", "auto")]
    with ThreadPoolExecutor(len(variants)) as pool:
        results = list(pool.map(lambda each: lose_every_tenth_packet(tmp_path, *each), variants))
    for outcome, lost in results:
        outcome.assert_all_pass(len(CASES))
        assert lost >= 4


def test_address_translation_in_the_core_is_named(tmp_path):
    with Core(4) as core:
        core.router.shell("""nft add table ip nat
            nft add chain ip nat out '{ type nat hook postrouting priority 100; }'
            nft add rule ip nat out oifname sos masquerade""")
        outcome = run_behind(core, tmp_path, core.ue_command("--transport", "udp"), "19.1.4",
                             "--speed", 20)
    assert outcome.case["verdict"] == "inconclusive", outcome.output
    assert {"via.host", "ipsec.translation"} <= rules_with(outcome.case, "warn"), outcome.output


def test_a_ue_may_come_back_at_another_address_without_deregistering(tmp_path, write):
    twice = write("twice.yaml", "format: 1\nid: twice\ntitle: Twice\nsteps:\n  - {do: C.2}\n"
                                "  - {ue: hang-up}\n  - {do: C.2}\n"
                                "  - {send: MESSAGE, like: sms, on: normal}\n  - {expect: 200}\n")
    with Core(6) as core:
        moved = "2001:db8:a::2"
        core.add_ue_address(moved)
        # The first UE loses its input at the scenario's own action, which the second one answers.
        command = (f"sed -u '/^hang-up/Q' | {core.ue_command()}; "
                   f"{{ echo power-on; cat; }} | SOSRIG_IMS_ADDR={moved} {core.ue_command()}")
        outcome = run_behind(core, tmp_path, command, twice)
    outcome.assert_all_pass()
    (delivery,) = [each for each in outcome.case["messages"]
                   if each["from"] == "network" and each["text"].startswith("MESSAGE")]
    assert delivery["destination"].startswith(f"[{moved}]")
