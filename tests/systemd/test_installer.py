"""The installer, in a folder of its own and without pip. `make service` runs all of it under a real systemd."""

import hashlib
import shutil
import subprocess
from urllib.parse import unquote, urlsplit

import pytest

from pulsegate.doctor.installed import parse_environment
from pulsegate.settings.loader import load_config
from tests.support import commands
from tests.support.cameras import http_server
from tests.support.model_sets import uncalibrated_set
from tests.support.shared import ROOT

MODEL = b"stands in for YuNet"
# Tells its version, and makes an environment of copies of itself, which note how they are called.
PYTHON = """#!/bin/sh
[ "$1" != --version ] || exec echo "Python ${VERSION:-3.13.5}"
if [ "$2" = venv ]; then
    for folder; do :; done
    mkdir "$folder/bin" && for name in python pip pulsegate; do cp "$0" "$folder/bin/$name"; done
    exit
fi
echo "TMPDIR=${TMPDIR:-} $*" >>"$DESTDIR/../calls"
[ "$2" != -m ] || mkdir "$NUMBA_CACHE_DIR"
exit "${PIP_EXIT_CODE:-0}"
"""

pytestmark = pytest.mark.skipif(not (shutil.which("dpkg") and shutil.which("curl")), reason="needs Debian and curl")


@pytest.fixture
def root(tmp_path):
    (tmp_path / "python").write_text(PYTHON)
    (tmp_path / "python").chmod(0o755)
    return tmp_path / "root"


def install(root, *arguments, typed="", project=ROOT, **variables):
    env = commands.environment(DESTDIR=str(root), PYTHON=str(root.parent / "python"), **variables)
    command = [project / "systemd" / "install.sh", *arguments]
    return subprocess.run(command, input=typed, env=env, capture_output=True, text=True, umask=0o077)


def files(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file() or path.is_symlink()}


def config_of(root, folder="pulsegate"):
    variables = root / "etc" / folder / "environment"
    return load_config(variables.with_name("config.toml"), parse_environment(text_of(variables)), {})


def text_of(path):
    return path.read_text() if path.exists() else ""


def enabled(root):
    return sorted(path.stem for path in root.glob("etc/systemd/system/multi-user.target.wants/*"))


def pip_calls(root):
    return [line for line in text_of(root.parent / "calls").splitlines() if " install " in line]


def test_one_command_sets_up_the_service_and_keeps_the_password_from_other_users(root):
    result = install(
        root, "--mqtt", "mqtts://desk@[::1]:88", "--device-id", "desk", "--mains-hz", "60", typed='a "b\\\n'
    )
    assert result.returncode == 0, result.stderr
    config = config_of(root)
    assert (config.mqtt.url, config.device.id, config.camera.mains_hz) == ("mqtts://desk@[::1]:88", "desk", 60)
    assert (root / "etc/pulsegate/mqtt_password").read_text() == 'a "b\\\n'
    assert (root / "etc/pulsegate/mqtt_password").stat().st_mode & 0o077 == 0
    for path in ("etc/pulsegate", "etc/pulsegate/config.toml", "opt/pulsegate", "opt/pulsegate/venv/bin/pulsegate"):
        assert (root / path).stat().st_mode & 0o004
    assert "etc/systemd/system/multi-user.target.wants/pulsegate.service" in files(root)


def test_upgrading_and_uninstalling_keep_the_config_and_the_spool_and_only_purging_does_not(root):
    install(root)
    kept = {"etc/pulsegate/config.toml", "var/lib/private/pulsegate/spool-desk.sqlite"}
    for name in kept:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("mine")
    first = (root / "opt/pulsegate/venv").resolve()
    assert "kept as it is" in install(root, "--mqtt", "other").stderr
    assert list(root.glob("opt/pulsegate/release-*")) == [(root / "opt/pulsegate/venv").resolve()] != [first]
    assert [install(root, "--uninstall").returncode for _ in range(2)] == [0, 0]
    assert {name: (root / name).read_text() for name in files(root)} == dict.fromkeys(kept, "mine")
    install(root, "--purge")
    assert files(root) == set()


def test_the_password_and_the_broker_are_set_again_without_installing(root):
    install(root, "--mqtt", "desk@old", "--device-id", "desk", typed="wrong\n")
    release, password = (root / "opt/pulsegate/venv").resolve(), root / "etc/pulsegate/mqtt_password"
    assert install(root, "--reconfigure", typed="right\n").returncode == 0
    assert install(root, "--reconfigure", "--mqtt", "wss://desk@new/mqtt", typed="\n").returncode == 0
    assert (config_of(root).mqtt.url, config_of(root).device.id) == ("wss://desk@new/mqtt", "desk")
    assert (password.read_text(), password.stat().st_mode & 0o077) == ("right\n", 0)
    assert install(root, "--reconfigure", "--mqtt", "open").returncode == 0
    assert not password.exists()
    assert "no password to set" in install(root, "--reconfigure").stderr
    assert (root / "opt/pulsegate/venv").resolve() == release


@pytest.mark.parametrize(
    "text", ["", "[mqtt]", '[ mqtt ] # mine\r\nurl="x"\r\nusername = "old"\r\npassword = "old"\r\n[preview]\r\n']
)
def test_setting_the_broker_again_keeps_the_rest_of_a_users_own_file(root, text):
    install(root)
    (root / "etc/pulsegate/config.toml").write_text(f"[camera]\nfps = 20\n{text}")
    install(root, "--reconfigure", "--mqtt", "me@host", "--mains-hz", "60", typed="new\n")
    config = config_of(root)
    assert (config.camera.fps, config.camera.mains_hz) == (20, 60)
    assert (config.mqtt.url, config.mqtt.username, config.mqtt.password) == ("me@host", None, None)


def test_another_id_does_not_end_a_pause(root):
    install(root, "--device-id", "desk")
    (state := root / "var/lib/pulsegate").mkdir(parents=True)
    (state / "paused-desk").touch()
    assert [install(root, "--reconfigure", "--device-id", "hall").returncode for _ in range(2)] == [0, 0]
    assert files(state) == {"paused-hall"}


@pytest.mark.parametrize(("version", "lock"), [("3.11.2", "bookworm"), ("3.13.5", "trixie")])
def test_pip_fetches_only_what_is_locked_and_keeps_its_temporary_files_on_the_card(root, version, lock):
    assert install(root, VERSION=version).returncode == 0
    release, calls = (root / "opt/pulsegate/venv").resolve(), pip_calls(root)
    assert f"locks/{lock}.txt" in calls[0]
    assert all("--require-hashes" in call or "--no-deps --no-build-isolation" in call for call in calls)
    assert all(call.startswith(f"TMPDIR={release}/") for call in calls)
    assert {path.name for path in release.iterdir()} == {"bin", "kernels"}


def test_a_python_without_a_lock_file_is_installed_with_a_warning(root):
    result = install(root, VERSION="3.12.3")
    assert (result.returncode, "no lock file" in result.stderr) == (0, True)


def test_a_bundle_asks_no_index_and_is_refused_on_another_system(root, tmp_path):
    shutil.copytree(ROOT / "systemd", tmp_path / "bundle/systemd")
    (wheels := tmp_path / "bundle/wheels").mkdir()
    (wheels / "system").write_text("trixie " + subprocess.check_output(["dpkg", "--print-architecture"], text=True))
    commands.assert_clear_error(install(root, project=wheels.parent, VERSION="3.11.2"), "this bundle is for trixie")
    assert not root.exists()
    assert install(root, project=wheels.parent).returncode == 0
    assert ["--no-index" in call for call in pip_calls(root)] == [True, True]


def test_each_instance_has_its_own_settings_and_id_and_shares_the_program(root):
    install(root, "--instance", "bed", "--source", "picamera:1")
    release, password = (root / "opt/pulsegate/venv").resolve(), "a'b\"#/@%41 \u00e9"
    options = ["--instance", "door", "--source", "rtsp://me@cam:554/a?b=1&c=2", "--mqtt", "door@host"]
    assert install(root, *options, typed=f"broker's\n{password}\n").returncode == 0
    bed, door = config_of(root, "pulsegate-bed"), config_of(root, "pulsegate-door")
    assert (bed.device.id, bed.camera.source, bed.mqtt.url) == ("bed", "picamera:1", None)
    assert (door.device.id, unquote(urlsplit(door.camera.source).password)) == ("door", password)
    assert door.camera.source.endswith("@cam:554/a?b=1&c=2")
    assert (root / "etc/pulsegate-door/environment").stat().st_mode & 0o077 == 0
    assert (root / "etc/pulsegate-door/mqtt_password").read_text() == "broker's\n"
    assert (root / "opt/pulsegate/venv").resolve() == release
    install(root, "--instance", "door", "--reconfigure", "--source", "/dev/video2")
    assert config_of(root, "pulsegate-door").camera.source == "/dev/video2"


def test_upgrading_a_machine_that_has_only_instances_adds_no_service(root):
    install(root, "--instance", "bed")
    release = (root / "opt/pulsegate/venv").resolve()
    assert install(root).returncode == 0
    assert (root / "opt/pulsegate/venv").resolve() != release
    assert enabled(root) == ["pulsegate@bed"]


def test_an_id_that_the_machine_uses_is_refused(root):
    install(root, "--device-id", "desk")
    commands.assert_clear_error(install(root, "--instance", "desk"), "has the id desk already")
    install(root, "--instance", "door")
    commands.assert_clear_error(install(root, "--reconfigure", "--device-id", "door"), "pulsegate-door/config.toml")
    assert enabled(root) == ["pulsegate", "pulsegate@door"]


def test_an_instance_is_removed_alone_and_a_purge_finds_what_it_left(root):
    for options in ([], ["--instance", "bed"], ["--instance", "door"]):
        install(root, *options)
    (spool := root / "var/lib/private/pulsegate-door/spool-door.sqlite").parent.mkdir(parents=True)
    spool.touch()
    assert install(root, "--instance", "door", "--uninstall").returncode == 0
    install(root)
    assert (enabled(root), spool.exists()) == (["pulsegate", "pulsegate@bed"], True)
    install(root, "--purge")
    assert files(root) == set()


def test_a_failed_upgrade_leaves_the_old_program(root):
    install(root)
    before = files(root)
    result = install(root, PIP_EXIT_CODE="1")
    assert result.returncode == 1
    assert "nothing has changed" in result.stderr
    assert files(root) == before


@pytest.mark.slow
def test_a_model_set_is_checked_and_copied_and_a_damaged_one_changes_nothing(root, tmp_path):
    install(root, "--mqtt", "desk@host", typed="secret\n")
    release = (root / "opt/pulsegate/venv").resolve()
    real_program = f'#!/bin/sh\nunset NUMBA_CACHE_DIR\nexec {commands.BIN}/pulsegate "$@"\n'
    (release / "bin/pulsegate").write_text(real_program)
    mine = uncalibrated_set(tmp_path / "my set")
    result = install(root, "--models", mine)
    assert (result.returncode, "not calibrated" in result.stderr) == (0, True), result.stderr
    copy = root / config_of(root).measure.models.lstrip("/")
    assert (copy.name, (root / "opt/pulsegate/venv").resolve()) == ("my_set", release)
    assert all(path.stat().st_mode & 0o004 for path in (copy.parent, copy, *copy.iterdir()))
    before = files(root), config_of(root)
    next(mine.glob("filter-*.tflite")).write_bytes(b"cut short")
    commands.assert_clear_error(install(root, "--models", mine), "nothing has changed", f"{mine}/filter-")
    assert (files(root), config_of(root)) == before


def test_a_model_set_comes_with_a_first_install_and_goes_when_no_service_names_it(root, tmp_path):
    mine = uncalibrated_set(tmp_path / "mine")
    for instance in ([], ["--instance", "bed"]):
        assert install(root, *instance, "--models", mine).returncode == 0
    assert install(root, "--models", "default").returncode == 0
    assert config_of(root).measure.models == "default"
    kept = [f"/{path.relative_to(root)}" for path in root.glob("opt/pulsegate/models/*/*")]
    assert kept == [config_of(root, "pulsegate-bed").measure.models]


@pytest.mark.parametrize(("status", "body", "words"), [(200, MODEL, ""), (200, b"x", "checksum"), (404, b"", "cannot")])
def test_yunet_is_installed_only_with_the_right_checksum(root, status, body, words):
    def serve(request):
        request.send_response(status)
        request.end_headers()
        request.wfile.write(body)

    with http_server(serve) as port:
        source = {"YUNET_URL": f"http://127.0.0.1:{port}/", "YUNET_SHA256": hashlib.sha256(MODEL).hexdigest()}
        result = install(root, "--yunet", **source)
    assert result.returncode == 0
    assert words in result.stderr
    assert [path.read_bytes() for path in root.glob("opt/pulsegate/yunet*")] == [MODEL] * (body == MODEL)
    assert bool(config_of(root).measure.yunet_model) == (body == MODEL)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--mqtt"],
        ["--mqtt", 'a"b'],
        ["--mqtt", "mqtt://me:hunter2@host"],
        ["--device-id", "a/b"],
        ["--mains-hz", "5"],
        ["--reconfigure"],
        ["--instance", "../x"],
        ["--instance", "door", "--purge"],
        ["--source", "rtsp://me:hunter2@host/stream"],
        ["--source", "http://host/flv?user=me&password=hunter2"],
        ["--source", "clip.mp4"],
        ["--models", "no/such/set"],
        ["-x"],
    ],
)
def test_a_bad_argument_is_one_line_and_changes_nothing(root, arguments):
    result = install(root, *arguments)
    commands.assert_clear_error(result, "error")
    assert "hunter2" not in result.stderr
    assert not root.exists()
