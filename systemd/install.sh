#!/usr/bin/env bash
# Installs, upgrades or removes the pulsegate service on 64-bit Raspberry Pi OS or Debian, Bookworm or Trixie.
set -euo pipefail
umask 022 # the service's user must be able to read what is installed

usage() {
    cat <<'END'
Usage: sudo systemd/install.sh [OPTION...]

Run it again to upgrade. That keeps the settings and the stored summaries, and is undone if a service fails with it.
From an unpacked bundle (make bundle), it needs no network.

  --instance NAME   act on pulsegate@NAME, one of several cameras, with its settings in /etc/pulsegate-NAME
  --source SOURCE   the camera, such as picamera:1, /dev/video0 or rtsp://user@host/path; asks for that user's password
  --mqtt URL        the broker, such as mqtt://user@host; asks for that user's password
  --device-id ID    the name in topics and in Home Assistant (default for an instance: NAME)
  --mains-hz 50|60  the mains frequency (default: 50)
  --models DIR      check a model set, copy it for the service and use it; 'default' goes back to the shipped one
  --reconfigure     install nothing; ask for the password again, and change what the options above give
  --yunet           download the YuNet face detector (230 kB, MIT licence) without asking
  --no-yunet        do not offer it
  --uninstall       remove the program and all services, or only the --instance; keep settings and summaries
  --purge           remove those too

Exit codes: 0 done; 1 failed; 2 bad usage; 3 installed and running, but the broker does not take its messages.
END
}

# DESTDIR puts every file under another root, and leaves packages and the running system alone.
root=${DESTDIR:-}
here=$(dirname "$(realpath "$0")")
project=$(dirname "$here")
wheels=$project/wheels # only a bundle has them
program=$root/opt/pulsegate
units=$root/etc/systemd/system
enabled=$units/multi-user.target.wants
unit_files=(pulsegate.service pulsegate@.service)
settings_files=(config.toml mqtt_password environment)
command_link=$root/usr/local/bin/pulsegate
python=${PYTHON:-/usr/bin/python3} # the system's own, for which picamera2 is built
yunet_url=${YUNET_URL:-https://huggingface.co/opencv/face_detection_yunet/resolve/3cc26e7f1014a5ee5d74a42acee58bafc9d0a310/face_detection_yunet_2023mar.onnx}
yunet_sha256=${YUNET_SHA256:-8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4}
action=install instance='' camera='' broker='' device='' mains_hz='' models='' yunet=ask
release='' old_release='' saved='' restarted='' models_setting=''
services=() # those that this run starts or restarts
steady_s=10 # how long a service must stay up to count as started

say() { echo "pulsegate: $*" >&2; }

fail() {
    say "error: $1"
    exit "${2:-1}"
}

parse_arguments() {
    while (($#)); do
        case $1 in
        --instance | --source | --mqtt | --device-id | --mains-hz | --models)
            [ -n "${2:-}" ] || fail "$1 needs a value; see --help" 2
            case $1 in
            --instance) instance=$2 ;;
            --source) camera=$2 ;;
            --mqtt) broker=$2 ;;
            --device-id) device=$2 ;;
            --mains-hz) mains_hz=$2 ;;
            --models) models=$2 ;;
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
    [[ -z $models || -f $models/manifest.json || (! -e $models && $models =~ ^[a-z]+$) ]] ||
        fail "--models takes the folder of a model set, which has a manifest.json, or the name of a shipped one" 2
    # The name becomes part of a user name, which systemd limits to 31 characters.
    [[ $instance =~ ^([A-Za-z0-9][A-Za-z0-9_-]{0,19})?$ ]] || fail "--instance takes up to 20 letters, digits, - and _" 2
    [[ ! $camera =~ ://[^/]*:.*@|[?\&](password|passwd|pwd)= ]] ||
        fail "leave the password out of --source; write rtsp://user@host/path, or see docs/install.md" 2
    [[ $camera =~ ^(picamera(:[0-9]+)?|(/dev/|[a-z]+://)[][A-Za-z0-9._~%@:/?\&=+,\;-]+|)$ ]] ||
        fail "--source is not a camera; write picamera:N, /dev/videoN, or an rtsp:// or http:// address" 2
}

# Sets the service to act on, and the name of its folders under /etc, /var/lib and /var/cache.
select_service() {
    service=pulsegate${1:+@$1} folder=pulsegate${1:+-$1}
    settings=$root/etc/$folder
}

has_instances() { compgen -G "$enabled/pulsegate@*.service" >/dev/null; }

running_services() {
    systemd_runs || return 0
    systemctl list-units --plain --no-legend --state=active pulsegate.service 'pulsegate@*.service' |
        awk '{ sub(/\.service$/, "", $1); print $1 }'
}

# Two services with one id would mix their people on one topic.
refuse_a_taken_id() {
    local config id=$device
    [ -e "$settings/config.toml" ] || id=${device:-$instance}
    for config in "$root"/etc/pulsegate{,-*}/config.toml; do
        if [ -n "$id" ] && [ "$config" != "$settings/config.toml" ] && grep -Eqs "^\s*id\s*=\s*[\"']${id}[\"']" "$config"; then
            fail "${config#"$root"} has the id $id already; choose another with --device-id" 2
        fi
    done
}

systemd_runs() { [ -z "$root" ] && [ -d /run/systemd/system ]; }

install_packages() {
    case $(dpkg --print-architecture 2>/dev/null) in
    arm64 | amd64) ;;
    *) fail "this is not a 64-bit Raspberry Pi OS or Debian; flash the 64-bit image" ;;
    esac
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "Python 3.11 or later is needed; flash Bookworm or Trixie"
    if [ -d "$wheels" ]; then
        "$python" -c 'import importlib.util as u, sys; sys.exit(not u.find_spec("picamera2"))' ||
            say "python3-picamera2 is not installed, and a bundle cannot bring it, so only USB and network cameras will work"
        return
    fi
    local packages=(ca-certificates curl python3-numpy python3-venv)
    apt-get update -qq || say "cannot update the package lists; trying with the old ones"
    if apt-cache show python3-picamera2 >/dev/null 2>&1; then
        packages+=(python3-picamera2)
    else
        say "this system has no python3-picamera2, so only USB and network cameras will work"
    fi
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
}

# Prints the Debian release whose lock file fits this Python, or nothing.
locked_release() {
    case $("$python" --version) in
    'Python 3.11.'*) echo bookworm ;;
    'Python 3.13.'*) echo trixie ;;
    esac
}

refuse_another_systems_bundle() {
    [ -d "$wheels" ] || return 0
    local made_for found
    made_for=$(cat "$wheels/system") found="$(locked_release) $(dpkg --print-architecture)"
    [ "$made_for" = "$found" ] || fail "this bundle is for $made_for, and this system is ${found# } with $("$python" --version)" 2
}

# Fills the new environment. set -e does not reach into a condition, so each step is chained.
install_wheels() {
    local options=(install --quiet --no-cache-dir --disable-pip-version-check) lock
    lock=$project/locks/$(locked_release).txt
    if [ -d "$wheels" ]; then
        # pip runs from its own wheel, so that the system needs no python3-venv.
        local pip=("$release/bin/python" "$(compgen -G "$wheels/pip-*.whl")/pip" --isolated "${options[@]}" --no-index)
        "$python" -m venv --system-site-packages --without-pip "$release" &&
            "${pip[@]}" --find-links "$wheels" --require-hashes --requirement "$lock" &&
            "${pip[@]}" --no-deps "$wheels"/pulsegate-*.whl
    elif [ -e "$lock" ]; then
        local pip=("$release/bin/pip" "${options[@]}" --only-binary :all:)
        "$python" -m venv --system-site-packages "$release" &&
            "${pip[@]}" --require-hashes --requirement "$lock" &&
            "${pip[@]}" --require-hashes --requirement "$project/locks/build.txt" --target "$TMPDIR/build" &&
            PYTHONPATH=$TMPDIR/build "${pip[@]}" --no-deps --no-build-isolation "$project"
    else
        say "there is no lock file for $("$python" --version), so the newest versions are installed, which may be untested"
        "$python" -m venv --system-site-packages "$release" && "$release/bin/pip" "${options[@]}" --prefer-binary "$project"
    fi
}

# Each install is a new environment, and one link chooses it, so that the one before can be put back.
install_program() {
    say "installing the program; on a Pi this takes some minutes"
    mkdir -p "$program" "$(dirname "$command_link")"
    release=$(mktemp -d "$program/release-XXXXXX")
    trap 'rm -rf "$release"' EXIT
    chmod 755 "$release"
    # pip holds 170 MiB of wheels at once, and on a Zero 2 W under Trixie /tmp is 209 MiB of memory.
    mkdir "$release/tmp"
    TMPDIR=$release/tmp install_wheels ||
        fail "the program could not be installed, and nothing has changed; check the network and the free space"
    rm -rf "$release/tmp"
    say "compiling its kernels, which may take a Pi Zero eight minutes"
    NUMBA_CACHE_DIR=$release/kernels "$release/bin/python" -P -m pulsegate.service.precompile ||
        fail "the new program does not run, and nothing has changed"
    chmod -R a+rX "$release/kernels"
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
        [ -t 0 ] && [ ! -d "$wheels" ] || return 0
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

# Copies the set to where the service can read it, and runs the copy. Each has a folder of its own, so the old one stays.
install_models() {
    local set=$models name copy='' output environment=${release:-$program/$(readlink "$program/venv")}
    if [ -d "$models" ]; then
        name=$(basename "$(realpath "$models")")
        mkdir -p "$program/models"
        copy=$(mktemp -d "$program/models/set-XXXXXX")
        set=$copy/${name//[^A-Za-z0-9._-]/_}
        chmod 755 "$copy"
        mkdir "$set"
        find -L "$models/" -maxdepth 1 -type f \( -name manifest.json -o -name '*.tflite' \) -exec install -m 644 -t "$set" {} + ||
            { rm -rf "$copy" && fail "cannot copy $models, and nothing has changed; check the free space"; }
        sync --file-system "$set"
    fi
    if ! output=$(NUMBA_CACHE_DIR=$environment/kernels "$environment/bin/pulsegate" run demo --config /dev/null \
        --models "$set" --duration 10 --quiet 2>&1); then
        rm -rf "$copy"
        output=${output##*$'\n'}
        output=${output#*error: }
        fail "the model set cannot be used, and nothing has changed: ${output//"$set"/"$models"}" 2
    fi
    [ -z "$output" ] || echo "$output" >&2 # such as that it is not calibrated
    models_setting=${set#"$root"}
}

choose_models() {
    set_key measure models "\"$models_setting\""
    if grep -Eqs '^\s*PULSEGATE_MEASURE_MODELS' "$settings/environment"; then
        say "/etc/$folder/environment names a model set too, and comes first; take that line out"
    fi
}

remove_unused_models() {
    local copy
    for copy in "$program"/models/set-*; do
        grep -Fqs "${copy#"$root"}/" "$root"/etc/pulsegate{,-*}/{config.toml,environment} || rm -rf "$copy"
    done
}

install_settings() {
    mkdir -p "$settings"
    if [ -e "$settings/config.toml" ]; then
        [ -z "$camera$broker$device$mains_hz" ] || say "/etc/$folder/config.toml is kept as it is; to change it, add --reconfigure"
        return
    fi
    [[ $broker != *@* ]] || [ -e "$settings/mqtt_password" ] || ask_password
    sed -E "s/(systemctl [a-z]+) pulsegate/\1 $service/" "$here/config.example.toml" >"$settings/config.toml"
    device=${device:-$instance} # the default id is the machine's, which all its instances would share
    ! is_yunet "$program/yunet.onnx" || set_key measure yunet_model '"/opt/pulsegate/yunet.onnx"'
    set_given_keys
}

set_given_keys() {
    [ -z "$broker" ] || set_key mqtt url "\"$broker\""
    [ -z "$device" ] || set_key device id "\"$device\""
    [ -z "$mains_hz" ] || set_key camera mains_hz "$mains_hz"
    [ -z "$camera" ] || set_camera
}

# An address with a user goes, with its password, into the environment file, which only root can read.
set_camera() {
    local file=$settings/environment password='' others
    others=$(grep -Evs '^\s*PULSEGATE_CAMERA_SOURCE\s*=' "$file" || true)
    if [[ $camera =~ ^([a-z]+://[^/@]+)(@.*)$ ]]; then
        IFS= read -r -s -p "The camera's password: " password || true
        [ ! -t 0 ] || echo
        password=$(printf %s "$password" | od -An -v -tx1 | tr -d '\n' | tr ' ' %)
        others+=${others:+$'\n'}"PULSEGATE_CAMERA_SOURCE='${BASH_REMATCH[1]}${password:+:}$password${BASH_REMATCH[2]}'"
    fi
    set_key camera source "\"$camera\""
    [ -n "$others" ] || [ -e "$file" ] || return 0
    (umask 077 && printf '%s\n' "$others" >"$file.new")
    mv "$file.new" "$file"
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
    for pause in "$root/var/lib/$folder"/paused-*; do
        [ ! -e "$pause" ] || [ "${pause##*/}" = "paused-$device" ] || mv "$pause" "${pause%/*}/paused-$device"
    done
}

reconfigure() {
    set_given_keys
    [ -z "$device" ] || grep -Eqs '^\s*PULSEGATE_DEVICE_ID' "$settings/environment" || carry_pause_over
    [[ $broker != *@* ]] || set_key mqtt username
    if has_user; then
        [[ -n $camera && -z $broker ]] || ask_password
    elif [ -n "$broker" ]; then
        rm -f "$settings/mqtt_password" # it was for the broker before
    elif [ -z "$camera$device$mains_hz" ]; then
        fail "the settings name no user, so there is no password to set; add --mqtt mqtt://user@host" 2
    fi
    if grep -Eqs '^\s*PULSEGATE_(MQTT_(URL|USERNAME|PASSWORD)|DEVICE_ID)' "$settings/environment"; then
        say "/etc/$folder/environment names a broker, a login or an id too, and comes first; take those lines out"
    fi
}

# All services share the program, so each one that runs is restarted with the new release.
switch_release() {
    choose_release "$(basename "$release")"
    for name in "${unit_files[@]}"; do install -D -m 644 "$here/$name" "$units/$name"; done
    mapfile -t services < <(printf '%s\n' "${services[@]}" "$(running_services)" | grep . | sort -u)
}

enable_service() {
    mkdir -p "$enabled"
    ln -sfn "/etc/systemd/system/pulsegate${instance:+@}.service" "$enabled/$service.service"
}

invocations() { systemctl show --property=InvocationID --property=ActiveState "$@"; }

# A service reports ready before it reads its first picture, so it must also stay up, without a restart.
services_come_up() {
    local started
    systemctl daemon-reload || return 1
    (($#)) || return 0
    systemctl restart "$@" 2>/dev/null || return 1
    started=$(invocations "$@")
    sleep "$steady_s"
    [ "$(grep -c '^ActiveState=active$' <<<"$started")" = $# ] && [ "$(invocations "$@")" = "$started" ]
}

# From here on, whatever ends this script early, Ctrl-C too, puts back what was there.
prepare_to_go_back() {
    old_release=$(readlink "$program/venv" || true)
    if [ -z "$old_release" ] || [ ! -e "$units/pulsegate.service" ]; then
        trap - EXIT # a first install stays, so that a wrong setting can be mended
        return
    fi
    saved=$(mktemp -d)
    mirror "$units" "$saved" "${unit_files[@]}"
    mirror "$enabled" "$saved/enabled" "$service.service"
    mirror "$settings" "$saved" "${settings_files[@]}"
    trap go_back EXIT
}

# mirror FROM TO NAME... copies each file, or removes it from TO if FROM lacks it.
mirror() {
    local name
    for name in "${@:3}"; do
        if [ -e "$1/$name" ] || [ -L "$1/$name" ]; then
            mkdir -p "$2" && cp -a "$1/$name" "$2/"
        else
            rm -f "$2/$name"
        fi
    done
}

go_back() {
    local code=$? what='release and its unit are'
    [ -n "$release" ] || what='settings are'
    choose_release "$old_release"
    if [ -n "$restarted" ] && [ -n "$is_new" ]; then # the previous release never ran it
        systemctl stop "$service" || true
        mapfile -t services < <(printf '%s\n' "${services[@]}" | grep -Fvx "$service")
    fi
    mirror "$saved" "$units" "${unit_files[@]}"
    mirror "$saved/enabled" "$enabled" "$service.service"
    mirror "$saved" "$settings" "${settings_files[@]}"
    rm -rf "$saved" ${release:+"$release"}
    remove_unused_models
    if [ -z "$restarted" ]; then
        say "nothing has changed"
    elif services_come_up "${services[@]}"; then
        say "went back: the previous $what in use again, and the service is running"
    else
        say "went back: the previous $what in use again, but the service fails with that too; see $(journal_command)"
    fi
    exit $((code ? code : 1))
}

journal_command() { echo "'journalctl ${services[*]/#/-u }'"; }

start_services() {
    if systemd_runs; then
        say "starting ${services[*]:-nothing, because no service was running}"
        local since
        since=$(date +@%s) restarted=yes
        if ! services_come_up "${services[@]}"; then
            # With --since, the --lines of systemd 252 gives the first lines, and a traceback's cause is its last.
            journalctl "${services[@]/#/--unit=}" --identifier pulsegate --since "$since" --output cat --quiet | tail -n 5 >&2 || true
            [ -n "$saved" ] || say "it stays installed; mend /etc/$folder/config.toml, then 'systemctl restart $service'"
            fail "the service did not come up; $(journal_command) says more"
        fi
    fi
    trap - EXIT
    [ -z "$saved" ] || rm -rf "$saved"
    remove_unused_models
    [ -z "$release" ] || find "$program" -maxdepth 1 -name 'release-*' ! -path "$release" -exec rm -rf {} +
}

check_site() {
    local report config=${instance:+ --config /etc/$folder/config.toml}
    if ! systemd_runs; then
        say "installed, but not checked; the service starts at the next boot"
    elif report=$("$program/venv/bin/pulsegate" doctor --service --config "$settings/config.toml" 2>&1); then
        head -n -2 <<<"$report" >&2
        say "installed and running; 'systemctl status $service' shows what it sees"
    else
        echo "$report" >&2
        ! grep -q '^PROBLEM *broker' <<<"$report" ||
            fail "installed, but the broker does not take its messages; for another password or --mqtt, use --reconfigure" 3
        say "installed, but it cannot measure yet; it keeps trying, and 'sudo pulsegate doctor$config' checks again"
    fi
}

remove_service() {
    if systemd_runs && [ -e "$units/pulsegate${1:+@}.service" ]; then systemctl stop "$service"; fi
    rm -rf "$enabled/$service.service" "$root"/var/cache/{,private/}"$folder"
    [ "$action" != purge ] || rm -rf "$settings" "$root"/var/lib/{,private/}"$folder"
}

remove_instance() {
    [ -e "$settings" ] || [ -L "$enabled/$service.service" ] || fail "there is no instance named $instance" 2
    remove_service "$instance"
    remove_unused_models
    say "removed $service$([ "$action" = purge ] || echo "; /etc/$folder and /var/lib/$folder are kept")"
}

# An instance is known by its link, or by the settings that an earlier --uninstall has kept.
instance_names() {
    { compgen -G "$enabled/pulsegate@*.service" || true; } | sed -E 's/.*@(.*)\.service$/\1/'
    { compgen -G "$root/etc/pulsegate-*/config.toml" || true; } | sed -E 's|.*/etc/pulsegate-(.*)/config.toml$|\1|'
}

uninstall() {
    local name
    for name in $(instance_names) ''; do
        select_service "$name"
        remove_service "$name"
    done
    rm -rf "${unit_files[@]/#/$units/}" "$command_link" "$program"/{venv,release-*}
    if systemd_runs; then systemctl daemon-reload; fi
    if [ "$action" = purge ]; then
        rm -rf "$program"
        say "removed, with its settings and summaries"
    else
        rmdir "$program" 2>/dev/null || true # YuNet and model sets stay, because the settings may name them
        say "removed; /etc/pulsegate* and /var/lib/pulsegate* are kept, and --purge removes them"
    fi
}

parse_arguments "$@"
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "this needs root; run it with sudo" 2
select_service "$instance"
services=("$service") is_new=''
[ -L "$enabled/$service.service" ] || is_new=yes
# A model set alone needs neither the program installed again nor a password.
if [[ -n $models && -z $camera$broker$device$mains_hz && -z $is_new && $action =~ ^(install|reconfigure)$ ]]; then
    action=deploy
fi
case $action in
uninstall | purge)
    if [ -n "$instance" ]; then remove_instance; else uninstall; fi
    exit
    ;;
reconfigure)
    [[ -e $units/pulsegate.service && -e $settings/config.toml ]] ||
        fail "$service is not installed yet; leave out --reconfigure" 2
    refuse_a_taken_id
    is_new=''
    [ -z "$models" ] || install_models
    prepare_to_go_back
    reconfigure
    ;;
deploy)
    install_models
    prepare_to_go_back
    ;;
install)
    refuse_a_taken_id
    refuse_another_systems_bundle
    if [ -n "$is_new" ] && has_instances && [ -z "$instance$camera$broker$device$mains_hz" ]; then
        [ -z "$models" ] || fail "this machine has only instances; say with --instance which gets the model set" 2
        services=() is_new='' service='' # a machine that has only instances is upgraded, and gets no other service
    fi
    # A further camera joins the installed program, and the others measure on.
    if [ -z "$instance" ] || [ -z "$is_new" ] || [ ! -e "$units/pulsegate@.service" ]; then
        [ -n "$root" ] || install_packages
        install_program
    fi
    [ -z "$models" ] || install_models
    install_yunet
    [ -z "$service" ] || install_settings
    if [ -n "$release" ]; then
        prepare_to_go_back
        switch_release
    fi
    [ -z "$service" ] || enable_service
    ;;
esac
[ -z "$models" ] || choose_models
start_services
if [ -n "$service" ]; then check_site; else say "upgraded"; fi
