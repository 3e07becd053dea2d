#!/usr/bin/env bash
# Makes a Debian Trixie folder, which has libcamera's virtual camera, installs pulsegate and picamera2 in it, and runs
# virtual_camera.py there. Needs root and debootstrap.
# Usage: virtual_camera.sh WORK_FOLDER PYTHON
set -euo pipefail
project=$(realpath "$(dirname "$0")/../..")
root=$(realpath -m "$1")/virtual-camera python=$2

if [ ! -d "$root/check" ]; then
    mkdir -p "$root"
    debootstrap --variant=minbase trixie "$root" >"$root.log"
    chroot "$root" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        libcamera-ipa python3-{libcamera,numpy,pil,prctl} >>"$root.log" 2>&1
    mkdir "$root/check"
fi

# This machine's pip fetches Trixie's wheels. It would judge markers by its own Python, so each package is named.
fetch=("$python" -m pip install --quiet --no-compile --no-deps --upgrade --target "$root/check")
[ -d "$root/check/picamera2" ] || "${fetch[@]}" --python-version 3.13 --only-binary :all: \
    picamera2 piexif simplejpeg videodev2 'opencv-python-headless<4.12' numba llvmlite ai-edge-litert
"${fetch[@]}" --use-pep517 "$project" pidng
cp "$project/tests/targets/virtual_camera.py" "$root/check"
chroot "$root" python3 /check/virtual_camera.py
