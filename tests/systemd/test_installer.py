"""The installer, in a folder of its own and without pip. `make service` runs all of it under a real systemd."""

import hashlib
import shutil
import subprocess

import pytest

from pulsegate.settings.loader import load_config
from tests.support import commands
from tests.support.cameras import http_server
from tests.support.shared import ROOT

MODEL = b"stands in for YuNet"
# Called as `python -m venv --system-site-packages FOLDER`.
PYTHON = """#!/bin/sh
mkdir "$4/bin"
printf '#!/bin/sh\\nexit %s\\n' "${PIP_EXIT_CODE:-0}" | tee "$4/bin/pip" >"$4/bin/pulsegate"
chmod +x "$4"/bin/*
"""

pytestmark = pytest.mark.skipif(not (shutil.which("dpkg") and shutil.which("curl")), reason="needs Debian and curl")


@pytest.fixture
def root(tmp_path):
    (tmp_path / "python").write_text(PYTHON)
    (tmp_path / "python").chmod(0o755)
    return tmp_path / "root"


def install(root, *arguments, typed="", **variables):
    env = commands.environment(DESTDIR=str(root), PYTHON=str(root.parent / "python"), **variables)
    command = [ROOT / "systemd" / "install.sh", *arguments]
    return subprocess.run(command, input=typed, env=env, capture_output=True, text=True, umask=0o077)


def files(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file() or path.is_symlink()}


def config_of(root):
    return load_config(root / "etc/pulsegate/config.toml", {}, {})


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


def test_a_failed_upgrade_leaves_the_old_program(root):
    install(root)
    before = files(root)
    result = install(root, PIP_EXIT_CODE="1")
    assert result.returncode == 1
    assert "nothing has changed" in result.stderr
    assert files(root) == before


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
        ["-x"],
    ],
)
def test_a_bad_argument_is_one_line_and_changes_nothing(root, arguments):
    result = install(root, *arguments)
    commands.assert_clear_error(result, "error")
    assert "hunter2" not in result.stderr
    assert not root.exists()
