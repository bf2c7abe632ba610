#!/bin/bash
# Installs the Debian packages that are missing from the named lists in tools/packages/.
set -euo pipefail
cd "$(dirname "$0")/packages"

missing=()
while read -r package; do
    state=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null || true)
    [[ $state == installed ]] || missing+=("$package")
done < <(grep -hv '^#' "$@" | sort -u)
((${#missing[@]})) || exit 0

if ((EUID != 0)); then
    echo "These packages are missing, and only root can install them: ${missing[*]}" >&2
    exit 1
fi
echo "Installing: ${missing[*]}"
export DEBIAN_FRONTEND=noninteractive
apt-get -qq update
apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 install --no-install-recommends \
    "${missing[@]}" >/dev/null
