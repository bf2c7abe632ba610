#!/bin/bash
# leftovers.sh BUILD kernel|user pass|fail|interrupt|kill
# Ends a run in the given way, and fails if anything of it is left. Start it in a network namespace
# of its own.
#
# A namespace without a name cannot be listed, so each one gets a veth to here. That link goes only
# when the namespace does, with the SAs and every other link in it.
set -euo pipefail
build=$1 ipsec=$2 ending=$3
cd "$(mktemp -d -p .)"

wait_until() {
    local deadline=$((SECONDS + 45))
    while ((SECONDS < deadline)); do
        "$@" && return
        sleep 0.05
    done
    echo "after '$ending', gave up waiting for: $*" >&2
    cat output >&2
    exit 1
}

state_here() {
    ip -br link
    ip rule
    ip xfrm state
    ip xfrm policy
}

is_as_before() {
    [[ $(state_here) == "$before" ]]
}

has_ended() {
    [[ $(ps -o stat= -p "$1") != [A-Y]* ]]
}

both_bearers_are_protected() {
    local namespace
    for namespace in "${namespaces[@]}"; do
        [[ $(nsenter --net="$namespace" ip xfrm policy) ]] || return
    done
}

case_id=19.1.1 flags=''
case $ending in
pass) expected=0 ;;
fail) expected=1 flags='--fault no-sos' ;;
interrupt) expected=3 case_id=19.5.8 ;;
kill) expected=137 case_id=19.5.8 ;;
esac

before=$(state_here)
"$build/sosrig" run "$case_id" --ipsec "$ipsec" --out results --ue-command "cd '$PWD'
    sleep 600 & echo \$\$ \$! > children
    until [ -e go ]; do sleep 0.05; done; exec '$build/sosrig-ue' $flags" > output 2>&1 &
rig=$!
wait_until test -s children

mapfile -t namespaces < <(find "/proc/$rig/fd" -lname 'net:*')
((${#namespaces[@]} == 3))
for i in "${!namespaces[@]}"; do
    ip link add "canary$i" type veth peer name canary netns "${namespaces[i]}"
done
touch go

if [[ $case_id == 19.5.8 ]]; then
    wait_until both_bearers_are_protected
    [[ $ending == kill ]] && signal=KILL || signal=INT
    kill -"$signal" "$rig"
fi
status=0
wait "$rig" || status=$?
cat output
((status == expected))

read -r -a pids < children
for child in "${pids[@]}"; do
    wait_until has_ended "$child"
done
wait_until is_as_before
