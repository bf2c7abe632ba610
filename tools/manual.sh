#!/bin/bash
# Prints a manual page, with its commands and options taken from the programs' own --help.
set -euo pipefail
programs=$1 version=$2 page=$3

# Turns each "  --name VALUE   meaning" into a tagged paragraph.
options() {
    sed -nE 's/-/\\-/g; s/^  (\\-\\-[^ ]+( [^ ]+)?) +(.*)/.TP\n.B \1\n\3/p'
}

commands() {
    local name
    for name in $("$programs/sosrig" --help | awk '/^  [a-z]/ { print $1 }'); do
        "$programs/sosrig" "$name" --help | sed -nE '1s/^Usage: /.SS /p; 2s/^ +(.*)/\u\1./p'
        "$programs/sosrig" "$name" --help | options
    done
}

while IFS= read -r line; do
    case $line in
    @COMMANDS@) commands ;;
    @OPTIONS@) "$programs/$(basename "${page%.*}")" --help | options ;;
    *) printf '%s\n' "${line//@VERSION@/$version}" ;;
    esac
done < "$page"
