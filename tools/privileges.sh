#!/bin/bash
# Says what is lacking if this shell cannot build a bench.
set -euo pipefail

effective=$((16#$(awk '/^CapEff:/ { print $2 }' /proc/self/status)))
lacking=()
for capability in 12:CAP_NET_ADMIN 13:CAP_NET_RAW 21:CAP_SYS_ADMIN; do
    ((effective >> ${capability%:*} & 1)) || lacking+=("${capability#*:}")
done
[[ -c /dev/net/tun ]] || lacking+=(/dev/net/tun)

if ((${#lacking[@]})); then
    echo "sosrig makes network namespaces and lacks: ${lacking[*]}." >&2
    echo "Run this as root. In a container, add:" \
        "--cap-add NET_ADMIN,NET_RAW,SYS_ADMIN --device /dev/net/tun" >&2
    exit 1
fi
