#!/bin/bash
# bootstrap.sh PACKAGE ROOT [MMDEBSTRAP OPTION...]
# Makes a Debian system with the package in it, from the Debian archives that this host's apt uses.
set -euo pipefail
package=$(realpath "$1") root=$2
shift 2

if ((EUID != 0)); then
    echo "Only root can build an image." >&2
    exit 1
fi

debian_sources() {
    apt-get indextargets --format "deb \$(REPO_URI) \$(RELEASE) main" \
        'Origin: Debian' 'Component: main' | sort -u
}

[[ $(debian_sources) ]] || apt-get -qq update
sources=$(debian_sources)
if [[ -z $sources ]]; then
    echo "This host's apt sources hold no Debian archive to build an image from." >&2
    exit 1
fi

proxy=
eval "$(apt-config shell proxy Acquire::http::Proxy)"
[[ -z $proxy ]] || export http_proxy=$proxy

# Where the package accepts one of several, the caller includes its choice.
needed=$(dpkg-deb --field "$package" Depends | tr , '\n' | awk '!/\|/ { print $1 }' | xargs)

# The package is linked against this host's libraries, so the image is of the same release.
release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
mmdebstrap --quiet --variant=apt --format=directory --dpkgopt=force-unsafe-io \
    --include="$needed" --customize-hook="upload '$package' /sosrig.deb" \
    --customize-hook="chroot \"\$1\" dpkg --install /sosrig.deb" "$@" \
    "$release" "$root" - <<< "$sources"

# Nothing that belongs to this host stays.
rm -f "$root"/sosrig.deb "$root"/etc/{hostname,resolv.conf,dpkg/dpkg.cfg.d/99mmdebstrap}
