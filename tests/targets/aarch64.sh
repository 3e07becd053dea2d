#!/usr/bin/env bash
# Installs pulsegate beside the system's numpy on emulated 64-bit Bookworm and Trixie, and compares its readings with
# this machine's. Needs debootstrap and ffmpeg. qemu is only unpacked, so nothing is registered with the kernel.
# Usage: aarch64.sh WORK_FOLDER PYTHON RECORDING...
set -euo pipefail
project=$(realpath "$(dirname "$0")/../..")
work=$(realpath -m "$1")/aarch64 python=$2
shift 2
same_input_bpm=0.5
# FFmpeg's conversion to BGR differs by up to two levels between processors. So a video is compared twice: as raw
# pixels, and as each side decodes it, which gets the tolerance that the cameras' tests allow.
other_rounding_bpm=2

unpack_qemu() {
    [ -d "$work/qemu" ] && return
    (cd "$work" && apt-get download -qq qemu-user-static && dpkg-deb -x qemu-user-static_*.deb qemu)
}

unpack_debian() {
    [ -e "$root/proc/cpuinfo" ] && return
    debootstrap --arch=arm64 --variant=minbase --download-only \
        --include=python3,python3-numpy,python3-pip,libstdc++6 "$release" "$root.debs" >"$root.log"
    mkdir -p "$root/proc"
    for package in "$root.debs"/var/cache/apt/archives/*.deb; do dpkg-deb -x "$package" "$root"; done
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
    # A Pi 4's processor. LiteRT crashes if it reads this machine's.
    for core in 0 1; do
        printf 'processor\t: %d\nBogoMIPS\t: 108.00\nFeatures\t: fp asimd evtstrm crc32 cpuid\n' "$core"
        printf 'CPU implementer\t: 0x41\nCPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n'
    done >"$root/proc/cpuinfo"
}

emulate() {
    local libraries=$root/usr/lib/aarch64-linux-gnu
    env -u OPENBLAS_CORETYPE -u PYTHONPATH "$work/qemu/usr/bin/qemu-aarch64-static" -cpu cortex-a72 -L "$root" \
        -E LD_LIBRARY_PATH="$libraries/blas:$libraries/lapack" "$@"
}

install_wheel() {
    [ -d "$root.venv" ] || emulate "$root/usr/bin/python3" -m venv --system-site-packages --without-pip "$root.venv"
    local install=("$root.venv/bin/python" -m pip install --quiet --no-compile --only-binary :all:)
    emulate "${install[@]}" --force-reinstall --no-deps "$work"/wheel/*.whl
    emulate "${install[@]}" "$work"/wheel/*.whl
    emulate "$root.venv/bin/python" -c '
import platform, sys, av, cv2, numpy  # a library that a wheel lacks shows here, whatever the recordings need
print(platform.machine(), "Python", platform.python_version(), "numpy", numpy.__version__, "PyAV", av.__version__)
sys.exit(None if "dist-packages" in numpy.__file__ else "pip replaced the numpy of the system")'
}

compare() {
    "$python" -m pulsegate run "$1" >"$work/native.jsonl"
    emulate "$root.venv/bin/python" -W error::UserWarning -m pulsegate run "$1" >"$work/emulated.jsonl"
    "$python" "$project/tests/targets/compare_readings.py" "$(basename "$1")" "$2" "$work"/{native,emulated}.jsonl
}

rm -rf "$work/wheel"
mkdir -p "$work/wheel"
"$python" -m pip wheel --quiet --no-deps --wheel-dir "$work/wheel" "$project"
unpack_qemu
for release in ${RELEASES:-bookworm trixie}; do
    root=$work/$release
    echo "== $release"
    unpack_debian
    install_wheel
    for recording in "$@"; do
        if [[ $recording == *.csv ]]; then
            compare "$recording" "$same_input_bpm"
        else
            raw=$work/$(basename "$recording").avi
            ffmpeg -v error -y -i "$recording" -c:v rawvideo -pix_fmt bgr24 -an "$raw"
            compare "$raw" "$same_input_bpm"
            rm "$raw"
            compare "$recording" "$other_rounding_bpm"
        fi
    done
done
