#!/bin/sh
# Builds a release for Linux: deploy/build.sh [FOLDER], by default into dist/. Each architecture gets a static
# binary, an archive and a Debian package, and SHA256SUMS covers them all. It needs Go, GNU tar and dpkg-deb.
# VERSION names the release; without it the version comes from Git. ARCHES lists the architectures, and
# MAINTAINER is the "Name <address>" that the packages give.
set -eu
umask 022
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$root/dist}"
out=$(cd "${1:-$root/dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"
for tool in go tar dpkg-deb; do
    command -v $tool >/dev/null || { echo "build.sh: $tool is not installed" >&2; exit 1; }
done
# Every file gets the time of the commit, so that one commit gives the same bytes each time.
: "${SOURCE_DATE_EPOCH:=$(git log -1 --format=%ct 2>/dev/null || date +%s)}"
if [ -z "${VERSION:-}" ] && commit=$(git describe --always --dirty --abbrev=12 --exclude '*' 2>/dev/null); then
    # Between releases the version starts from the last one, so that a later package sorts higher.
    last=$(git describe --tags --abbrev=0 --match 'v[0-9]*' 2>/dev/null || echo v0.0.0)
    VERSION=$last+$(date -u -d "@$SOURCE_DATE_EPOCH" +%Y%m%d%H%M%S).$(echo "$commit" | tr - .)
    [ "$(git describe --tags --dirty 2>/dev/null)" != "$last" ] || VERSION=$last
fi
export SOURCE_DATE_EPOCH CGO_ENABLED=0

build() {
    GOOS=$1 GOARCH=$2 go build -trimpath -o "$3" \
        -ldflags "-s -w -X github.com/modald/modald/pkg/internal/version.release=${VERSION:-}" ./cmd/modald
}

# notices prints the licence of each module in the binary, as those licences ask.
notices() {
    {
        echo "Go $(go env GOROOT)"
        GOOS=linux go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/modald | LC_ALL=C sort -u
    } | while read -r module folder; do
        printf '\n==== %s\n\n' "$module"
        find "$folder/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) | LC_ALL=C sort | xargs -r -d '\n' cat
    done
}

# What the archives and the packages share is laid out as in an archive.
build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)" "$work/modald"
version=$("$work/modald" version | cut -d' ' -f2)
common=$work/common
mkdir -p "$common/completion"
for shell in bash zsh fish; do
    "$work/modald" completion $shell >"$common/completion/modald.$shell"
done
cp -R README.md docs configs deploy "$common"
rm -r "$common/deploy/deb" "$common/deploy/build.sh" "$common/deploy/Dockerfile"
notices >"$common/THIRD-PARTY-NOTICES"

# Debian's versions start with a digit, and sort what follows a tilde before the release that it leads to.
number=$(echo "${version#v}" | sed 's/^[^0-9]/0~&/; s/-/~/; s/[^A-Za-z0-9.+~]/./g')

archive() {
    name=modald_${version#v}_linux_$1
    cp -R "$common" "$work/$name"
    cp "$out/modald-linux-$1" "$work/$name/modald"
    tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" -czf "$out/$name.tar.gz" "$name"
    built="$built $name.tar.gz"
}

package() {
    tree=$work/deb-$1
    install -D "$out/modald-linux-$1" "$tree/usr/bin/modald"
    install -D -m 644 deploy/systemd/modald.yaml "$tree/etc/modald/modald.yaml"
    install -D -m 644 deploy/systemd/modald.service "$tree/lib/systemd/system/modald.service"
    sed -i 's|/usr/local/bin/|/usr/bin/|g' "$tree/lib/systemd/system/modald.service"
    install -D -m 644 "$common/completion/modald.bash" "$tree/usr/share/bash-completion/completions/modald"
    install -D -m 644 "$common/completion/modald.zsh" "$tree/usr/share/zsh/vendor-completions/_modald"
    install -D -m 644 "$common/completion/modald.fish" "$tree/usr/share/fish/vendor_completions.d/modald.fish"
    mkdir -p "$tree/usr/share/doc"
    cp -R "$common" "$tree/usr/share/doc/modald"
    rm -r "$tree/usr/share/doc/modald/completion"
    size=$(find "$tree" -type f -exec cat {} + | wc -c)
    install -D -t "$tree/DEBIAN" deploy/deb/postinst deploy/deb/prerm deploy/deb/postrm
    echo /etc/modald/modald.yaml >"$tree/DEBIAN/conffiles"
    (cd "$tree" && find lib usr -type f | LC_ALL=C sort | xargs -d '\n' md5sum >DEBIAN/md5sums)
    {
        printf 'Version: %s\nArchitecture: %s\nInstalled-Size: %s\n' "$number" "$1" $((size / 1024))
        echo "Maintainer: ${MAINTAINER:-modald <root@localhost>}"
    } | sed '1r /dev/stdin' deploy/deb/control >"$tree/DEBIAN/control"
    dpkg-deb --root-owner-group -Zgzip -z6 --build "$tree" "$out/modald_${number}_$1.deb" >/dev/null
    built="$built modald_${number}_$1.deb"
}

built=
for arch in ${ARCHES:-amd64 arm64}; do
    build linux "$arch" "$out/modald-linux-$arch"
    built="$built modald-linux-$arch"
    archive "$arch"
    package "$arch"
done
cd "$out"
# shellcheck disable=SC2086 # The names hold no spaces.
sha256sum $built >SHA256SUMS
cat SHA256SUMS
