#!/usr/bin/env bash
# Runs a command in a Debian Trixie folder, which has libcamera's virtual camera and Python 3.13. Needs root and
# debootstrap. The project appears, read-only, as /project, in a mount namespace that ends with the command.
# Usage: trixie.sh WORK_FOLDER COMMAND...
set -euo pipefail
project=$(realpath "$(dirname "$0")/../..")
root=$(realpath -m "$1")/trixie
shift

if [ ! -d "$root/project" ]; then
    mkdir -p "$root"
    debootstrap --variant=minbase trixie "$root" >"$root.log"
    chroot "$root" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends ca-certificates \
        curl libcamera-ipa python3-{libcamera,numpy,pil,prctl,venv} >>"$root.log"
    mkdir "$root/project"
fi
# pip inside reaches its index as pip outside does.
for file in /etc/{hosts,resolv.conf,pip.conf,ssl/certs/ca-certificates.crt}; do
    [ ! -e "$file" ] || cp "$file" "$root$file"
done
# shellcheck disable=SC2016
exec unshare --mount bash -ec '
    mount --bind -o ro "$1" "$0/project"
    mount -t proc proc "$0/proc"
    exec chroot "$0" env --chdir=/project PYTHONDONTWRITEBYTECODE=1 "${@:2}"' "$root" "$project" "$@"
