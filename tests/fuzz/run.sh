#!/bin/bash
# Usage: run.sh SECONDS TARGET. Fuzzes one target and prints one line on it. The log and any input
# that broke it go to build/fuzz/findings.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=$1 target=$2
corpus=build/fuzz/corpus/$target findings=build/fuzz/findings
log=$findings/$target.log
mkdir -p "$corpus" "$findings"

# A shorter stack for each allocation gives more runs.
export ASAN_OPTIONS=malloc_context_size=6
status=0
TIMEFORMAT="%0R s real, %0U s user, %0S s system"
times=$({ time SOSRIG_FUZZ_TARGET=$target build/fuzz/fuzzer -max_total_time="$seconds" \
    -timeout=30 -rss_limit_mb=1024 -print_final_stats=1 -artifact_prefix="$findings/$target-" \
    "$corpus" "tests/fuzz/inputs/$target" >"$log" 2>&1; } 2>&1) || status=$?
runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$log")
if ((status)); then
    echo "$target: FAILED after ${runs:-0} runs, $times; see $log"
    exit 1
fi
echo "$target: clean after $runs runs, $times"
