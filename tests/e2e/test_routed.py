"""The reference UE behind a packet core, one routed hop from the rig."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from core import Core
from rig import outcome_of

CASES = ("19.1.1", "19.5.8")
FRAGMENTS = ("ip frag-off & 0x3fff != 0 counter", "exthdr frag exists counter")


def run_behind(core, folder, flags, *arguments, **bench):
    folder.mkdir(exist_ok=True)
    config = folder / "bench.yaml"
    config.write_text(core.configuration(folder / "state", **bench))
    return outcome_of("run", folder / "out", *arguments, "--config", config, "--isolated",
                      "--ue-command", core.ue_command(*flags), preexec_fn=core.router.enter)


@pytest.mark.parametrize("ip, shared, transport", [
    (4, False, "auto"), (6, False, "udp"), (4, True, "udp"), (6, True, "auto")])
def test_passes_ten_times_back_to_back(tmp_path, ip, shared, transport):
    with Core(ip) as core:
        for rule in FRAGMENTS:
            core.add_rule(rule)
        outcome = run_behind(core, tmp_path, ["--transport", transport], *CASES, "--repeat", 10,
                             "--speed", 20, shared=shared, more="timers: {tolerance: 4s}")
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
        outcome = run_behind(core, folder / f"{ip}{transport}", ["--transport", transport], *CASES,
                             "--speed", speed, more="timers: {tolerance: 7s}")
        return outcome, core.counted()


def test_passes_with_ten_percent_loss(tmp_path):
    variants = [(ip, transport) for ip in (4, 6) for transport in ("udp", "auto")]
    with ThreadPoolExecutor(len(variants)) as pool:
        results = list(pool.map(lambda each: lose_every_tenth_packet(tmp_path, *each), variants))
    for outcome, lost in results:
        outcome.assert_all_pass(len(CASES))
        assert lost >= 4
