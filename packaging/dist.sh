#!/usr/bin/env bash
# Builds static binaries into a folder, and a .deb for each Linux one.
# Usage: packaging/dist.sh FOLDER VERSION OS/ARCH...
set -euo pipefail
cd "$(dirname "$0")/.."
out=$1 version=$2
shift 2
mkdir -p "$out"
export CGO_ENABLED=0
umask 022
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() { go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$1" ./cmd/mapgw; }

package() {
	local binary=$1 arch=$2 root=$work/$2
	install -D "$binary" "$root/usr/bin/mapgw"
	install -Dm644 packaging/mapgw.yaml "$root/etc/mapgw/mapgw.yaml"
	install -Dm644 packaging/mapgw.service "$root/lib/systemd/system/mapgw.service"
	install -Dm644 README.md "$root/usr/share/doc/mapgw/README.md"
	find docs examples -type f \( -name '*.md' -o -name '*.png' -o -name '*.yaml' -o -name '*.cfg' -o -name '*.csv' \) \
		-exec install -Dm644 {} "$root/usr/share/doc/mapgw/{}" \;
	"$work/mapgw" completion bash | install -Dm644 /dev/stdin "$root/usr/share/bash-completion/completions/mapgw"
	"$work/mapgw" completion zsh | install -Dm644 /dev/stdin "$root/usr/share/zsh/vendor-completions/_mapgw"
	"$work/mapgw" completion fish | install -Dm644 /dev/stdin "$root/usr/share/fish/vendor_completions.d/mapgw.fish"
	install -D -t "$root/DEBIAN" packaging/postinst packaging/prerm
	echo /etc/mapgw/mapgw.yaml >"$root/DEBIAN/conffiles"
	cat >"$root/DEBIAN/control" <<-CONTROL
		Package: mapgw
		Version: $version
		Architecture: $arch
		Maintainer: The mapgw project
		Section: net
		Priority: optional
		Depends: passwd, procps
		Installed-Size: $(du -sk "$root" | cut -f1)
		Description: SS7/SIGTRAN gateway with GMSC, HLR and MSC/VLR roles
		 It carries MAP and ISUP over M3UA, and has tools to decode and replay
		 captures, to probe a peer and to generate load.
	CONTROL
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$out/mapgw_${version}_$arch.deb" >/dev/null
}

build "$work/mapgw"
for target in "$@"; do
	os=${target%/*} arch=${target#*/}
	binary=$out/mapgw-$version-$os-$arch
	[ "$os" = linux ] || binary+=-untested
	[ "$os" != windows ] || binary+=.exe
	GOOS=$os GOARCH=$arch build "$binary"
	[ "$os" != linux ] || package "$binary" "$arch"
done
(cd "$out" && sha256sum mapgw* >SHA256SUMS)
