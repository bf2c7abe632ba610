#!/bin/bash
# Fails if an include points against the layering of docs/architecture.md.
set -euo pipefail
cd "$(dirname "$0")/.."

protocols="sip media aka sms xfrm netns base"
declare -A may_include=(
    [base]=""
    [netns]="base"
    [xfrm]="netns base"
    [daemon/aka]="base"
    [daemon/sms]="base"
    [daemon/media]="netns base"
    [daemon/sip]="aka xfrm netns base"
    [daemon/ims]="$protocols"
    [daemon/rules]="$protocols"
    [daemon/bench]="$protocols"
    [daemon/evidence]="$protocols"
    [daemon/scenario]="ims rules bench evidence $protocols"
    [daemon/control]="scenario ims rules bench evidence $protocols"
    [ue]="$protocols"
)

status=0
for folder in "${!may_include[@]}"; do
    allowed="${folder##*/} ${may_include[$folder]}"
    if grep -rnE '^#include "' "$folder" | grep -vE "#include \"(${allowed// /|})/"; then
        echo "$folder may include only: $allowed" >&2
        status=1
    fi
done
exit "$status"
