#!/usr/bin/env bash
# Installs, upgrades or removes the pulsegate service on 64-bit Raspberry Pi OS or Debian, Bookworm or Trixie.
set -euo pipefail
umask 022 # the service's user must be able to read what is installed

usage() {
    cat <<'END'
Usage: sudo systemd/install.sh [OPTION...]

Run it again to upgrade. It never changes settings or stored summaries that are there.

  --mqtt URL        the broker, such as mqtt://user@host; asks for that user's password
  --device-id ID    the name in topics and in Home Assistant
  --mains-hz 50|60  the mains frequency (default: 50)
  --yunet           download the YuNet face detector (230 kB, MIT licence) without asking
  --no-yunet        do not offer it
  --uninstall       remove the program and the service, but keep settings and summaries
  --purge           remove those too
END
}

# DESTDIR puts every file under another root, and leaves packages and the running system alone.
root=${DESTDIR:-}
here=$(dirname "$(realpath "$0")")
program=$root/opt/pulsegate
settings=$root/etc/pulsegate
unit=$root/etc/systemd/system/pulsegate.service
command_link=$root/usr/local/bin/pulsegate
python=${PYTHON:-/usr/bin/python3} # the system's own, for which picamera2 is built
yunet_url=${YUNET_URL:-https://huggingface.co/opencv/face_detection_yunet/resolve/3cc26e7f1014a5ee5d74a42acee58bafc9d0a310/face_detection_yunet_2023mar.onnx}
yunet_sha256=${YUNET_SHA256:-8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4}
action=install broker='' device='' mains_hz='' yunet=ask

say() { echo "pulsegate: $*" >&2; }

fail() {
    say "error: $1"
    exit "${2:-1}"
}

parse_arguments() {
    while (($#)); do
        case $1 in
        --mqtt | --device-id | --mains-hz)
            [ -n "${2:-}" ] || fail "$1 needs a value; see --help" 2
            case $1 in
            --mqtt) broker=$2 ;;
            --device-id) device=$2 ;;
            --mains-hz) mains_hz=$2 ;;
            esac
            shift
            ;;
        --yunet) yunet=yes ;;
        --no-yunet) yunet=no ;;
        --uninstall | --purge) action=${1#--} ;;
        -h | --help) usage && exit ;;
        *) fail "unknown option ${1%%=*}; see --help" 2 ;;
        esac
        shift
    done
    [[ ${broker#*://} != *:*@* ]] || fail "leave the password out of --mqtt; it is asked for, and kept from other users" 2
    [[ $broker =~ ^[][A-Za-z0-9._~%@:/-]*$ ]] || fail "--mqtt is not a broker address; write mqtt://user@host" 2
    [[ $device =~ ^[A-Za-z0-9_-]{0,64}$ ]] || fail "--device-id takes up to 64 letters, digits, - and _" 2
    [[ $mains_hz =~ ^(50|60|)$ ]] || fail "--mains-hz must be 50 or 60" 2
}

systemd_runs() { [ -z "$root" ] && [ -d /run/systemd/system ]; }

install_packages() {
    case $(dpkg --print-architecture 2>/dev/null) in
    arm64 | amd64) ;;
    *) fail "this is not a 64-bit Raspberry Pi OS or Debian; flash the 64-bit image" ;;
    esac
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "Python 3.11 or later is needed; flash Bookworm or Trixie"
    local packages=(ca-certificates curl python3-numpy python3-venv)
    apt-get update -qq || say "cannot update the package lists; trying with the old ones"
    if apt-cache show python3-picamera2 >/dev/null 2>&1; then
        packages+=(python3-picamera2)
    else
        say "this system has no python3-picamera2, so only USB and network cameras will work"
    fi
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
}

# Each install is a new environment, and one link chooses it: an upgrade that fails leaves the old one in use.
install_program() {
    say "installing the program; on a Pi this takes some minutes"
    mkdir -p "$program" "$(dirname "$command_link")"
    release=$(mktemp -d "$program/release-XXXXXX")
    trap 'rm -rf "$release"' EXIT
    chmod 755 "$release"
    if ! "$python" -m venv --system-site-packages "$release" ||
        ! "$release/bin/pip" install --quiet --no-cache-dir --prefer-binary "$(dirname "$here")" ||
        ! "$release/bin/pulsegate" run demo --duration 1 --quiet --config /dev/null; then
        fail "the program could not be installed, and nothing has changed; check the network and the free space"
    fi
    sync --file-system "$release"
    ln -sfn "$(basename "$release")" "$program/venv.new"
    mv -T "$program/venv.new" "$program/venv"
    trap - EXIT
    ln -sfn /opt/pulsegate/venv/bin/pulsegate "$command_link"
}

is_yunet() { [ -f "$1" ] && [ "$(sha256sum <"$1")" = "$yunet_sha256  -" ]; }

install_yunet() {
    local model=$program/yunet.onnx answer
    if [ "$yunet" = no ] || is_yunet "$model"; then return; fi
    if [ "$yunet" = ask ]; then
        [ -t 0 ] || return 0
        read -r -p "Download the YuNet face detector (230 kB, MIT licence)? It finds more faces. [Y/n] " answer
        [[ $answer != [Nn]* ]] || return 0
    fi
    if ! curl --fail --silent --location --max-time 120 --max-filesize 10M --output "$model.part" "$yunet_url"; then
        say "cannot download YuNet, so it is not installed; to try again, run this with --yunet"
    elif ! is_yunet "$model.part"; then
        say "the download does not have YuNet's checksum, so it is not installed"
    else
        mv "$model.part" "$model"
        [ ! -e "$settings/config.toml" ] || say "to use YuNet, set [measure] yunet_model to /opt/pulsegate/yunet.onnx"
    fi
    rm -f "$model.part"
}

install_settings() {
    local edits=(-e '')
    mkdir -p "$settings"
    if [ -e "$settings/config.toml" ]; then
        [ -z "$broker$device$mains_hz" ] || say "/etc/pulsegate/config.toml is kept as it is; change the settings there"
        return
    fi
    [ -z "$broker" ] || edits+=(-e "s|^#url = .*|url = \"$broker\"|")
    [ -z "$device" ] || edits+=(-e "s|^#id = .*|id = \"$device\"|")
    [ -z "$mains_hz" ] || edits+=(-e "s|^#mains_hz = .*|mains_hz = $mains_hz|")
    ! is_yunet "$program/yunet.onnx" || edits+=(-e 's|^#yunet_model|yunet_model|')
    [[ $broker != *@* ]] || ask_password
    sed "${edits[@]}" "$here/config.example.toml" >"$settings/config.toml"
}

ask_password() {
    local password=''
    [ ! -e "$settings/mqtt_password" ] || return 0
    IFS= read -r -s -p "The broker's password: " password || true
    [ ! -t 0 ] || echo
    [ -z "$password" ] || (umask 077 && printf '%s\n' "$password" >"$settings/mqtt_password")
}

install_service() {
    install -D -m 644 "$here/pulsegate.service" "$unit"
    mkdir -p "$(dirname "$unit")/multi-user.target.wants"
    ln -sfn /etc/systemd/system/pulsegate.service "$(dirname "$unit")/multi-user.target.wants/"
    if ! systemd_runs; then
        say "installed; the service starts at the next boot"
        return
    fi
    systemctl daemon-reload
    systemctl restart pulsegate || fail "the service did not start; 'journalctl -u pulsegate -n 5' says why"
    say "running; 'systemctl status pulsegate' shows what it sees"
}

uninstall() {
    if systemd_runs && [ -e "$unit" ]; then systemctl stop pulsegate; fi
    rm -f "$unit" "$(dirname "$unit")/multi-user.target.wants/pulsegate.service" "$command_link"
    rm -rf "$program"/{venv,release-*} "$root"/var/cache/{,private/}pulsegate
    if systemd_runs; then systemctl daemon-reload; fi
    if [ "$action" = purge ]; then
        rm -rf "$program" "$settings" "$root"/var/lib/{,private/}pulsegate
        say "removed, with its settings and summaries"
    else
        rmdir "$program" 2>/dev/null || true # YuNet stays, because the settings may name it
        say "removed; /etc/pulsegate and /var/lib/pulsegate are kept, and --purge removes them"
    fi
}

parse_arguments "$@"
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "this needs root; run it with sudo" 2
if [ "$action" != install ]; then
    uninstall
    exit
fi
[ -n "$root" ] || install_packages
install_program
install_yunet
install_settings
install_service
find "$program" -maxdepth 1 -name 'release-*' ! -path "$release" -exec rm -rf {} +
