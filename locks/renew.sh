#!/usr/bin/env bash
# Renews the lock files from pyproject.toml: `make lock`. The argument is the uv program.
set -euo pipefail
cd "$(dirname "$0")/.."
uv=${1:-uv}

# resolve PYTHON MACHINE INPUT... prints the newest versions that have wheels for Bookworm's glibc or an older one.
resolve() {
    "$uv" pip compile --quiet --no-config --no-header --no-annotate --generate-hashes --only-binary :all: \
        --python-version "$1" --python-platform "$2-manylinux_2_36" "${@:3}"
}

# lock NAME PYTHON WHAT INPUT... reads further requirements from stdin. One file must serve arm64 and amd64.
lock() {
    local more arm intel
    more=$(cat)
    arm=$(resolve "$2" aarch64 "${@:4}" - <<<"$more")
    intel=$(resolve "$2" x86_64 "${@:4}" - <<<"$more")
    if [ "$arm" != "$intel" ]; then
        echo "locks/$1.txt: arm64 and amd64 need different versions; bound them in pyproject.toml" >&2
        diff <(grep -F '==' <<<"$arm") <(grep -F '==' <<<"$intel") >&2
        exit 1
    fi
    printf '# %s, on arm64 and amd64. Written by "make lock".\n%s\n' "$3" "$arm" >"locks/$1.txt"
}

# numpy is held at each release's own version, because its picamera2 is built for that one.
lock bookworm 3.11 "What the device needs under Bookworm's Python 3.11" pyproject.toml <<<'numpy==1.24.2'
# LiteRT needs backports.strenum, which from 1.3 declares Python < 3.11. uv ignores such a bound, but pip does not.
lock trixie 3.13 "What the device needs under Trixie's Python 3.13" pyproject.toml <<<$'numpy==2.2.4\nbackports.strenum<1.3'
lock build 3.11 "What builds and installs the package" <<<$'hatchling>=1.27\npip'
