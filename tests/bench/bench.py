"""bench.py [NAME...]: takes the measurements of docs/performance.md, and prints them."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

import latency
import vm
from large_capture import captures
from rig import SOSRIG

LONGEST_WAITS = 110  # 19.5.10, whose guard time lies within them


def p99(values):
    return quantiles(values, n=100, method="inclusive")[98]


def watched_run(folder, *arguments):
    """The seconds, the peak megabytes of the rig's own process, and the cases, which all pass."""
    start, peak = time.monotonic(), 0
    with subprocess.Popen([SOSRIG, "run", *map(str, arguments), "--out", folder],
                          stdout=subprocess.DEVNULL) as rig:
        while rig.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{rig.pid}/status").read_text())
            peak = int(found[1]) / 1000 if found else peak
            time.sleep(0.02)
    cases = json.loads((folder / "report.json").read_text())["cases"]
    assert {case["verdict"] for case in cases} == {"pass"}, [case.get("reason") for case in cases]
    return time.monotonic() - start, peak, cases


def all_cases(folder):
    seconds, _, cases = watched_run(folder, "--all", "--jobs", 64)
    yield (f"{len(cases)} cases pass in real time in {seconds:.2f} s: "
           f"{seconds / LONGEST_WAITS:.3f} times the longest waits (target 1.02)")


def waits_in(case):
    """Real seconds in which nothing happened for half a second or more, as only a timer brings about."""
    times = sorted([row["at"] for row in case["messages"] + case["events"]])
    return sum(gap for earlier, later in zip(times, times[1:]) if (gap := later - earlier) >= 0.45) / case["speed"]


def in_turn(folder):
    seconds, _, cases = watched_run(folder, "--all", "--speed", 4)
    own = 1000 * (seconds - sum(map(waits_in, cases))) / len(cases)
    yield f"{len(cases)} cases one after another: {own:.0f} ms each beside their waits (target 100)"


def trying(folder):
    for name, measure in (("sosrig", latency.of_rig), ("Kamailio", latency.of_kamailio),
                          ("SIPp", latency.of_sipp)):
        delays = [1e6 * delay for delay in measure(folder)]
        yield f"INVITE to 100, {name}: median {median(delays):.0f} us, p99 {p99(delays):.0f} us"


def xfrm_commands(number):
    port, key = 20000 + 4 * number, "0x" + "ab" * 16
    ue, network = "192.0.2.10", "192.0.2.1"
    for index, (near, far) in enumerate(((0, 3), (3, 0), (2, 1), (1, 2))):
        source, destination = (ue, network) if near < 2 else (network, ue)
        ends = f"src {source} dst {destination}"
        selector = f"{ends} sport {port + near} dport {port + far}"
        yield (f"xfrm state add {ends} proto esp spi {port + index} reqid {port} replay-window 32 "
               f"auth-trunc sha1 {key}00000000 96 enc aes {key} limit time-hard 600")
        yield (f"xfrm policy add {selector} dir {'in' if near < 2 else 'out'} "
               f"tmpl {ends} proto esp reqid {port}")


def sas(folder):
    script = ['unshare -n "$BUILD/tools/sa-timer" > ours']
    for number in range(22):
        commands = list(xfrm_commands(number))
        (folder / f"set{number}").write_text("\n".join(commands) + "\n")
        name, run = (("commands", "; ".join(f"ip {command}" for command in commands))
                     if number % 2 else ("batch", f"ip -batch set{number}"))
        script.append(f"start=$EPOCHREALTIME; {run}; "
                      f"echo $((${{EPOCHREALTIME/./}} - ${{start/./}})) >> {name}")
    done = vm.run_with_kernel_esp("\n".join(script), folder)
    assert done.returncode == 0, done.stdout
    ours, commands, batch = (median(map(int, (folder / name).read_text().split())) / 1000
                             for name in ("ours", "commands", "batch"))
    yield (f"A set of SAs ({'this kernel' if vm.host_has_esp() else 'under QEMU'}): {ours:.2f} ms; "
           f"eight ip commands {commands:.1f} ms, {commands / ours:.0f} times as long (target 10); "
           f"one ip -batch {batch:.1f} ms, {batch / ours:.0f} times")


def lateness_of_delayed_answers(cases):
    for case in cases:
        at = {message.get("step"): message["at"] for message in case["messages"]}
        yield from (at[f"C.22/{step}"] - at[f"C.22/{step - 1}"] - 1 for step in (2, 3, 4))


def benches(folder):
    runs = {jobs: watched_run(folder / str(jobs), "19.5.8", "--repeat", jobs, "--jobs", jobs)
            for jobs in (1, 100, 250)}
    alone, base, _ = runs[1]
    for jobs, (seconds, peak, cases) in runs.items():
        each = f", {(peak - base) / (jobs - 1):.2f} MB for each further one" if jobs > 1 else ""
        yield f"19.5.8 on {jobs} benches: {seconds:.2f} s, {seconds / alone:.2f} times one; {peak:.1f} MB{each}"
    late = [1000 * (window["actual"] - (window["earliest"] + window["latest"]) / 2)
            for case in runs[100][2] for window in case["windows"]]
    yield f"Half-time REGISTER on 100 benches: p99 {p99(late):.1f} ms late (target 20)"
    _, _, cases = watched_run(folder / "delays", "19.5.7", "--repeat", 100, "--jobs", 100)
    late = [1000 * seconds for seconds in lateness_of_delayed_answers(cases)]
    yield f"The rig's own 1 s timers in 19.5.7 on 100 benches: p99 {p99(late):.1f} ms late (target 20)"


MEASURES = {measure.__name__: measure
            for measure in (trying, sas, benches, captures, all_cases, in_turn)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(MEASURES):
        sys.exit(f"{', '.join(unknown)}: the measures are {', '.join(MEASURES)}")
    for chosen in sys.argv[1:] or MEASURES:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ.update({f"SOSRIG_{name}": f"{scratch}/none"
                               for name in ("SOCKET", "CONFIG", "SCENARIOS")})
            for line in MEASURES[chosen](Path(scratch)):
                print(line, flush=True)
