"""The pause, from the command to the camera, with a real broker and a network camera that counts its viewers."""

import re
import urllib.request
from contextlib import suppress
from itertools import count

import numpy as np
import pytest

from pulsegate.service.control.pause import Pause
from tests.support import commands
from tests.support.brokers import Subscriber, needs_mosquitto, wait_until
from tests.support.cameras import http_server, send_motion_jpeg
from tests.support.daemons import START_S, Daemon, ask_reload
from tests.support.mqtt_outputs import output

COMMAND = "pulsegate/desk/pause/set"


class Camera:
    def __init__(self):
        self.opened = self.closed = 0

    def serve(self, request):
        self.opened += 1
        rng = np.random.default_rng(0)
        with suppress(OSError):
            send_motion_jpeg(request, (rng.integers(100, 140, (120, 160, 3), np.uint8) for _ in count()), 10)
        self.closed += 1


def wait_for_state(daemon, *states):
    wait_until(lambda: daemon.readings and daemon.readings[-1]["state"] in states, START_S)


def picture(daemon):
    with urllib.request.urlopen(re.search(r"preview at (\S+)", daemon.log)[1] + "picture.jpg") as answer:
        return answer.read()


@needs_mosquitto
@pytest.mark.slow
def test_a_pause_releases_the_camera_hides_the_picture_and_outlasts_a_kill_and_a_stale_command(tmp_path, broker_port):
    camera = Camera()
    with http_server(camera.serve) as port, Subscriber(broker_port) as user:
        settings = {
            "PULSEGATE_CAMERA_SOURCE": f"http://127.0.0.1:{port}/",
            "PULSEGATE_MQTT_URL": f"127.0.0.1:{broker_port}",
            "PULSEGATE_DEVICE_ID": "desk",
            "PULSEGATE_PREVIEW_PORT": "0",
        }
        with Daemon(tmp_path, "--preview", **settings) as first:
            wait_for_state(first, "no_face", "unreliable")
            wait_until(lambda: picture(first))
            switch = wait_until(lambda: user.documents("homeassistant/device/desk/config"))[0]["components"]["pause"]
            user.send(switch["command_topic"], "ON")
            wait_until(lambda: "paused" in user.payloads("pulsegate/desk/state") and camera.closed == camera.opened)
            assert picture(first) == b""
        opened = camera.opened
        user.send(COMMAND, "OFF", retain=True)
        doctor = commands.run("doctor", env={"STATE_DIRECTORY": tmp_path / "state", **settings})
        assert "paused, so it is not opened" in doctor.stdout
        with Daemon(tmp_path, **settings) as second:
            wait_until(lambda: "ignored the retained OFF" in second.log, START_S)
            second.wait_for_readings(len(second.readings) + 2)
            assert ({reading["state"] for reading in second.readings}, camera.opened) == ({"paused"}, opened)
            user.send(COMMAND, "OFF")
            wait_for_state(second, "no_face", "unreliable")
    for daemon in (first, second):
        assert [reading["t"] for reading in daemon.readings] == list(range(1, len(daemon.readings) + 1))
    assert not list(tmp_path.glob("state/paused*"))


def test_a_pause_follows_a_change_of_the_device_id(tmp_path):
    pause = Pause()
    pause.keep_in(tmp_path / "old")
    pause.set(True)
    pause.keep_in(tmp_path / "new")
    assert (pause.paused, [path.name for path in tmp_path.iterdir()]) == (True, ["new"])


def test_a_pause_that_cannot_be_stored_holds_all_the_same_and_is_logged(tmp_path, caplog):
    (tmp_path / "state").write_text("a file is in the way")
    pause = Pause()
    pause.keep_in(tmp_path / "state" / "paused")
    assert pause.set(True)
    assert pause.paused
    assert "a restart may undo" in caplog.text


@needs_mosquitto
@pytest.mark.slow
def test_a_pause_holds_through_refused_and_accepted_reloads(tmp_path, broker_port):
    camera, config = Camera(), tmp_path / "config.toml"
    (tmp_path / "text.mp4").write_text("no video")

    def configure(source, device):
        config.write_text(f'camera.source = "{source}"\ndevice.id = "{device}"\nmqtt.url = "127.0.0.1:{broker_port}"')

    with http_server(camera.serve) as port, Subscriber(broker_port) as user:
        configure(address := f"http://127.0.0.1:{port}/", "desk")
        with Daemon(tmp_path, "--config", config, RUNTIME_DIRECTORY=str(tmp_path)) as daemon:
            wait_until(lambda: user.payloads("pulsegate/desk/state"), START_S)
            user.send(COMMAND, "ON")
            wait_for_state(daemon, "paused")
            wait_until(lambda: camera.closed == camera.opened)
            opened, since = camera.opened, len(daemon.readings)
            for source, device, code in [(address, "hall", 0), ("text.mp4", "porch", 1)]:
                configure(source, device)
                assert ask_reload(tmp_path).returncode == code
            daemon.wait_for_readings(len(daemon.readings) + 2)
            assert daemon.readings[-1]["device"] == "hall"
            for source in ("demo", address):
                configure(source, "hall")
                assert ask_reload(tmp_path).returncode == 0
            wait_until(lambda: daemon.readings[-1]["device"] == "hall")
            daemon.wait_for_readings(len(daemon.readings) + 2)
    assert ({reading["state"] for reading in daemon.readings[since:]}, camera.opened) == ({"paused"}, opened)


@needs_mosquitto
def test_a_pause_that_cannot_be_stored_is_left_with_the_broker_for_the_next_start(tmp_path, broker_port):
    (tmp_path / "state").write_text("a file is in the way")
    first, second = Pause(), Pause()
    first.keep_in(tmp_path / "state" / "paused")
    with Subscriber(broker_port) as user, output(broker_port, set_paused=first.set):
        user.send(COMMAND, "pause")
        wait_until(lambda: "ON" in user.payloads(COMMAND))
    with output(broker_port, set_paused=second.set):
        assert second.paused
