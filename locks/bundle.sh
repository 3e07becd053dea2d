#!/usr/bin/env bash
# Packs the installer with every wheel that it needs, for a system without a network: `make bundle`.
# Usage: bundle.sh PYTHON bookworm|trixie arm64|amd64 [FOLDER]. PYTHON must have pip and hatchling.
set -euo pipefail
project=$(realpath "$(dirname "$0")/..")
python=$(realpath --no-symlinks "$1") release=${2:-} arch=${3:-} output=$(realpath -m "${4:-$project/dist}")

fail() {
    echo "bundle: error: $1" >&2
    exit 2
}

case $release in
bookworm) version=3.11 glibc=36 ;;
trixie) version=3.13 glibc=41 ;;
*) fail "RELEASE must be bookworm or trixie" ;;
esac
case $arch in
arm64) machine=aarch64 ;;
amd64) machine=x86_64 ;;
*) fail "ARCH must be arm64 or amd64" ;;
esac

cd "$project"
name=pulsegate-$("$python" -m hatchling version)-$release-$arch
mkdir -p "$output"
work=$(mktemp -d "$output/packing-XXXXXX")
trap 'rm -rf "$work"' EXIT
bundle=$work/$name
mkdir -p "$bundle"/{locks,wheels}
cp -r LICENSE README.md docs systemd "$bundle/"
cp "locks/$release.txt" "$bundle/locks/"
echo "$release $arch" >"$bundle/wheels/system"
"$python" -m hatchling build --target wheel --directory "$bundle/wheels" >/dev/null

# pip takes only the platform tags that are named, so name every glibc that the release can run.
platforms=("--platform=manylinux2014_$machine")
for minor in $(seq 17 "$glibc"); do platforms+=("--platform=manylinux_2_${minor}_$machine"); done
awk '/^[a-z]/ { wanted = /^pip==/ } wanted' locks/build.txt >"$work/pip.txt"
"$python" -m pip download --quiet --no-deps --only-binary :all: --python-version "$version" "${platforms[@]}" \
    --require-hashes --requirement "locks/$release.txt" --requirement "$work/pip.txt" --dest "$bundle/wheels"

tar --create --file "$output/$name.tar" --owner=0 --group=0 --mode=go-w,a+rX --directory "$work" "$name"
echo "$output/$name.tar"
