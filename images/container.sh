#!/bin/bash
# container.sh PACKAGE ARCHIVE
# Builds an OCI archive of one layer. It needs neither a registry nor a container engine.
set -euo pipefail
package=$1 archive=$2
scratch=$(mktemp -d "$(realpath "$archive").XXXXXX")
trap 'rm -rf --one-file-system "$scratch"' EXIT
layout=$scratch/layout

digest() {
    echo "sha256:$(sha256sum | cut -d' ' -f1)"
}

# Stores standard input as a blob of the given kind, and prints the fields that refer to it.
store() {
    local sum
    sum=$(tee "$scratch/blob" | digest)
    printf '"mediaType": "application/vnd.oci.image.%s", "digest": "%s", "size": %d' \
        "$1" "$sum" "$(stat -c %s "$scratch/blob")"
    mv "$scratch/blob" "$layout/blobs/${sum/://}"
}

echo "Building $archive."
"$(dirname "$0")/bootstrap.sh" "$package" "$scratch/root" --include=systemd-standalone-sysusers
mkdir -p "$layout/blobs/sha256" "$scratch/root/results"
tar -c --numeric-owner --sort=name --exclude='./dev/*' -f "$scratch/layer" -C "$scratch/root" .

now=$(date -u +%FT%TZ)
layer=$(gzip -1 < "$scratch/layer" | store layer.v1.tar+gzip)
config=$(store config.v1+json << END
{"architecture": "$(dpkg --print-architecture)", "os": "linux",
 "created": "$now", "history": [{"created": "$now", "created_by": "make image-container"}],
 "config": {"Entrypoint": ["sosrig"], "Cmd": ["--help"], "WorkingDir": "/results",
            "Env": ["PATH=/usr/sbin:/usr/bin:/sbin:/bin"]},
 "rootfs": {"type": "layers", "diff_ids": ["$(digest < "$scratch/layer")"]}}
END
)
manifest=$(store manifest.v1+json << END
{"schemaVersion": 2, "config": {$config}, "layers": [{$layer}]}
END
)
cat > "$layout/index.json" << END
{"schemaVersion": 2, "manifests": [{$manifest,
 "annotations": {"org.opencontainers.image.ref.name": "localhost/sosrig:latest"}}]}
END
echo '{"imageLayoutVersion": "1.0.0"}' > "$layout/oci-layout"

tar -c -f "$scratch/archive" -C "$layout" oci-layout index.json blobs
mv "$scratch/archive" "$archive"
