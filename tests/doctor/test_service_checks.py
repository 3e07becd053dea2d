"""`doctor` on a machine with the service. `make service` does the same under a real systemd."""

import json
import os
import shlex

import pytest

from pulsegate.cli import doctor
from pulsegate.cli.main import main
from pulsegate.doctor.installed import parse_environment
from pulsegate.settings import loader
from tests.support.brokers import Mosquitto, needs_mosquitto, password_settings


@pytest.fixture
def etc(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "DEFAULT_PATH", tmp_path / "config.toml")
    monkeypatch.setattr(doctor, "stop_on_signals", lambda: None)
    before = os.environ.copy()
    os.environ.update(PATH=f"{tmp_path}{os.pathsep}{before['PATH']}", STATE_DIRECTORY=str(tmp_path))
    yield tmp_path
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def examine(etc, capsys):
    def checks(status, *arguments, activity="running"):
        shown = f"LoadState=loaded\nSubState={activity}\nStatusText={status}\nEnvironment=NUMBA_CACHE_DIR=/x"
        (etc / "systemctl").write_text(f'#!/bin/sh\n[ "$1" = show ] && echo {shlex.quote(shown)}')
        (etc / "systemctl").chmod(0o755)
        main(["doctor", "--json", *arguments])
        return {check["name"]: check for check in json.loads(capsys.readouterr().out)["checks"]}

    return checks


@needs_mosquitto
def test_the_services_variables_and_password_are_used_but_go_to_no_other_broker(etc, examine):
    with Mosquitto(etc, *password_settings(etc, desk="right")) as broker:
        (etc / "environment").write_text(f"PULSEGATE_MQTT_URL='desk@127.0.0.1:{broker.port}'\n")
        (etc / "mqtt_password").write_text("right\n")
        assert "refused the login" in examine("ok", "--mqtt", f"desk@localhost:{broker.port}")["broker"]["message"]
        assert examine("ok")["broker"]["status"] == "ok"


@pytest.mark.parametrize(
    ("status", "name", "verdict", "words"),
    [
        ("ok", "camera", "ok", "the service holds it"),
        ("unreliable (low_light)", "pulse", "problem", "lamp"),
        ("paused", "camera", "advice", "not opened"),
        ("no_camera | camera: it is unplugged; plug it in", "camera", "problem", "Plug it in."),
        ("ok | broker: it denies the topic a/b; allow it", "broker", "problem", "a/b"),
        ("ok | reload: the new settings are wrong", "service", "advice", "settings are wrong"),
    ],
)
def test_where_the_service_holds_the_camera_its_own_state_is_reported(etc, examine, status, name, verdict, words):
    (etc / "config.toml").write_text('[mqtt]\nurl = "127.0.0.1:1"' if name == "broker" else "")
    check = examine(status)[name]
    assert check["status"] == verdict
    assert words in f"{check['message']} {check['fix']}"


def test_a_service_that_keeps_failing_is_a_problem(examine):
    assert examine("", "--service", activity="auto-restart")["service"]["status"] == "problem"


def test_an_environment_file_is_read_as_systemd_reads_it():
    lines = ["# A=0", "; A=0", " A = a#b 'c' ", r"B='x\y $z'", r'C="q\"\n"', "D=one\\", "two\r", "E=", r"F=a\ \\"]
    expected = {"A": "a#b 'c'", "B": r"x\y $z", "C": r'q"\n', "D": "onetwo", "E": "", "F": "a \\"}
    assert parse_environment("\n".join(lines)) == expected
