#!/bin/sh
# Builds static binaries and their checksums: deploy/build.sh [FOLDER], by default into dist/.
# VERSION names the release; without it Go takes the version from Git. ARCHES lists the architectures.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
out=${1:-$root/dist}
mkdir -p "$out"
cd "$out"
for arch in ${ARCHES:-amd64 arm64}; do
    CGO_ENABLED=0 GOOS=linux GOARCH=$arch go build -C "$root" -trimpath \
        -ldflags "-s -w -X github.com/modald/modald/pkg/internal/version.release=${VERSION:-}" \
        -o "$PWD/modald-linux-$arch" ./cmd/modald
done
sha256sum modald-linux-* >SHA256SUMS
cat SHA256SUMS
