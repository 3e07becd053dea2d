#!/usr/bin/env bash
# Installs, upgrades or removes the pulsegate service on 64-bit Raspberry Pi OS or Debian, Bookworm or Trixie.
set -euo pipefail
umask 022 # the service's user must be able to read what is installed

usage() {
    cat <<'END'
Usage: sudo systemd/install.sh [OPTION...]

Run it again to upgrade. That keeps the settings and the stored summaries, and is undone if the service fails with it.

  --mqtt URL        the broker, such as mqtt://user@host; asks for that user's password
  --device-id ID    the name in topics and in Home Assistant
  --mains-hz 50|60  the mains frequency (default: 50)
  --reconfigure     install nothing; ask for the password again, and change what the options above give
  --yunet           download the YuNet face detector (230 kB, MIT licence) without asking
  --no-yunet        do not offer it
  --uninstall       remove the program and the service, but keep settings and summaries
  --purge           remove those too

Exit codes: 0 done; 1 failed; 2 bad usage; 3 installed and running, but the broker does not take its messages.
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
release='' old_release='' saved='' restarted=''
steady_s=10 # how long a service must stay up to count as started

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
        --reconfigure | --uninstall | --purge) action=${1#--} ;;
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

# Each install is a new environment, and one link chooses it, so that the one before can be put back.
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
}

choose_release() {
    ln -sfn "$1" "$program/venv.new"
    mv -T "$program/venv.new" "$program/venv"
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
    mkdir -p "$settings"
    if [ -e "$settings/config.toml" ]; then
        [ -z "$broker$device$mains_hz" ] || say "/etc/pulsegate/config.toml is kept as it is; to change it, add --reconfigure"
        return
    fi
    [[ $broker != *@* ]] || [ -e "$settings/mqtt_password" ] || ask_password
    install -m 644 "$here/config.example.toml" "$settings/config.toml"
    ! is_yunet "$program/yunet.onnx" || set_key measure yunet_model '"/opt/pulsegate/yunet.onnx"'
    set_given_keys
}

set_given_keys() {
    [ -z "$broker" ] || set_key mqtt url "\"$broker\""
    [ -z "$device" ] || set_key device id "\"$device\""
    [ -z "$mains_hz" ] || set_key camera mains_hz "$mains_hz"
}

# set_key SECTION KEY [VALUE] writes one line of config.toml, or takes it out, and leaves the others as they are.
set_key() {
    local config=$settings/config.toml
    cp -p "$config" "$config.new"
    awk -v section="$1" -v key="$2" -v value="${3:-}" '
        function put() { if (value != "" && !done) print key " = " value; done = 1 }
        /^[ \t]*\[/ { if (inside) put(); inside = $0 ~ "^[ \t]*\\[[ \t]*" section "[ \t]*\\]" }
        inside && ($0 ~ "^[ \t]*" key "[ \t]*=" || (value != "" && $0 ~ "^#" key " =")) { put(); next }
        { print }
        END { if (!done && !inside && value != "") print "\n[" section "]"; put() }
    ' "$config" >"$config.new"
    mv "$config.new" "$config"
}

has_user() {
    grep -Eqs '^\s*(username\s*=|url\s*=[^#]*@)' "$settings/config.toml" ||
        grep -Eqs '^\s*PULSEGATE_MQTT_(USERNAME\s*=|URL\s*=.*@)' "$settings/environment"
}

ask_password() {
    local password=''
    IFS= read -r -s -p "The broker's password$([ ! -e "$settings/mqtt_password" ] || echo ' (Enter keeps it)'): " password || true
    [ ! -t 0 ] || echo
    [ -n "$password" ] || return 0
    (umask 077 && printf '%s\n' "$password" >"$settings/mqtt_password")
    [ ! -e "$settings/config.toml" ] || { set_key mqtt password && set_key mqtt password_file; } # they would come first
}

# A pause is kept under the device's id, and another id must not switch the camera on.
carry_pause_over() {
    local pause
    for pause in "$root"/var/lib/pulsegate/paused-*; do
        [ ! -e "$pause" ] || [ "${pause##*/}" = "paused-$device" ] || mv "$pause" "${pause%/*}/paused-$device"
    done
}

reconfigure() {
    set_given_keys
    [ -z "$device" ] || grep -Eqs '^\s*PULSEGATE_DEVICE_ID' "$settings/environment" || carry_pause_over
    [[ $broker != *@* ]] || set_key mqtt username
    if has_user; then
        ask_password
    elif [ -n "$broker" ]; then
        rm -f "$settings/mqtt_password" # it was for the broker before
    elif [ -z "$device$mains_hz" ]; then
        fail "the settings name no user, so there is no password to set; add --mqtt mqtt://user@host" 2
    fi
    if grep -Eqs '^\s*PULSEGATE_(MQTT_(URL|USERNAME|PASSWORD)|DEVICE_ID)' "$settings/environment"; then
        say "/etc/pulsegate/environment names a broker, a login or an id too, and comes first; take those lines out"
    fi
}

install_service() {
    choose_release "$(basename "$release")"
    install -D -m 644 "$here/pulsegate.service" "$unit"
    mkdir -p "$(dirname "$unit")/multi-user.target.wants"
    ln -sfn /etc/systemd/system/pulsegate.service "$(dirname "$unit")/multi-user.target.wants/"
}

# Being ready is not enough: what fails on its first picture is ready first.
service_comes_up() {
    local started
    systemctl daemon-reload && systemctl restart pulsegate 2>/dev/null || return 1
    started=$(systemctl show pulsegate --property=InvocationID)
    sleep "$steady_s"
    systemctl is-active --quiet pulsegate && [ "$(systemctl show pulsegate --property=InvocationID)" = "$started" ]
}

# From here on, whatever ends this script early, Ctrl-C too, puts back what was there.
prepare_to_go_back() {
    old_release=$(readlink "$program/venv" || true)
    if [ -z "$old_release" ] || [ ! -e "$unit" ]; then
        trap - EXIT # a first install stays, so that a wrong setting can be mended
        return
    fi
    saved=$(mktemp -d)
    cp -p "$unit" "$saved/"
    for name in config.toml mqtt_password; do [ ! -e "$settings/$name" ] || cp -p "$settings/$name" "$saved/"; done
    trap go_back EXIT
}

go_back() {
    local code=$? name what='release and its unit are'
    [ -n "$release" ] || what='settings are'
    choose_release "$old_release"
    cp -p "$saved/pulsegate.service" "$unit"
    for name in config.toml mqtt_password; do
        if [ -e "$saved/$name" ]; then cp -p "$saved/$name" "$settings/"; else rm -f "$settings/$name"; fi
    done
    rm -rf "$saved" ${release:+"$release"}
    if [ -z "$restarted" ]; then
        say "nothing has changed"
    elif service_comes_up; then
        say "went back: the previous $what in use again, and the service is running"
    else
        say "went back: the previous $what in use again, but the service fails with that too; see 'journalctl -u pulsegate'"
    fi
    exit $((code ? code : 1))
}

start_service() {
    if systemd_runs; then
        say "starting the service${release:+; its first start compiles, which on a Pi Zero takes some minutes}"
        local since
        since=$(date +@%s) restarted=yes
        if ! service_comes_up; then
            # With --since, the --lines of systemd 252 gives the first lines, and a traceback's cause is its last.
            journalctl --unit pulsegate --identifier pulsegate --since "$since" --output cat --quiet | tail -n 5 >&2 || true
            [ -n "$saved" ] || say "it stays installed; mend /etc/pulsegate/config.toml, then 'systemctl restart pulsegate'"
            fail "the service did not come up; 'journalctl -u pulsegate' says more"
        fi
    fi
    trap - EXIT
    [ -z "$saved" ] || rm -rf "$saved"
    [ -z "$release" ] || find "$program" -maxdepth 1 -name 'release-*' ! -path "$release" -exec rm -rf {} +
}

check_site() {
    local report
    if ! systemd_runs; then
        say "installed, but not checked; the service starts at the next boot"
    elif report=$("$program/venv/bin/pulsegate" doctor --service 2>&1); then
        head -n -2 <<<"$report" >&2
        say "installed and running; 'systemctl status pulsegate' shows what it sees"
    else
        echo "$report" >&2
        ! grep -q '^PROBLEM *broker' <<<"$report" ||
            fail "installed, but the broker does not take its messages; for another password or --mqtt, use --reconfigure" 3
        say "installed, but it cannot measure yet; it keeps trying, and 'sudo pulsegate doctor' checks again"
    fi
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
case $action in
uninstall | purge)
    uninstall
    exit
    ;;
reconfigure)
    [ -e "$unit" ] && [ -e "$settings/config.toml" ] || fail "nothing is installed yet; leave out --reconfigure" 2
    prepare_to_go_back
    reconfigure
    ;;
install)
    [ -n "$root" ] || install_packages
    install_program
    install_yunet
    install_settings
    prepare_to_go_back
    install_service
    ;;
esac
start_service
check_site
