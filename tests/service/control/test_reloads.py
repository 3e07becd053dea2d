"""A daemon that is told to read its settings again."""

import os
import pty
import signal
import socket
import subprocess

import pytest

from pulsegate.demo.broker import free_port
from tests.support.brokers import Subscriber, listening, needs_mosquitto, wait_until
from tests.support.commands import BIN, environment
from tests.support.daemons import Daemon, NotifySocket, ask_reload
from tests.support.traces import color_trace, write_trace

pytestmark = pytest.mark.slow


@needs_mosquitto
def test_right_settings_are_taken_up_wrong_ones_are_not_and_no_second_is_lost(tmp_path, broker_port):
    trace, config = write_trace(tmp_path / "trace.csv", color_trace(duration_s=400, fps=10)), tmp_path / "config.toml"
    (tmp_path / "broken.csv").write_text("t,r,g,b\n0,1,x,1\n")
    source, page_port = f'[camera]\nsource = "{trace}"\n', free_port()
    config.write_text(source)
    arguments = ("--realtime", "--config", config, "--mqtt", f"127.0.0.1:{broker_port}", "--device-id", "x")
    with (
        Subscriber(broker_port) as subscriber,
        NotifySocket() as systemd,
        Daemon(tmp_path, *arguments, RUNTIME_DIRECTORY=str(tmp_path), NOTIFY_SOCKET=systemd.name) as daemon,
    ):
        daemon.wait_for_readings(1)
        wait_until(lambda: subscriber.payloads("pulsegate/x/reading"))
        config.write_text(f"{source}[preview]\nenabled = true\nport = {page_port}\n")
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: listening(page_port))
        assert subscriber.payloads("pulsegate/x/status") == ["online"]

        for wrong, words in {"[mqtt]\nulr = 1": "did you mean", '[mqtt]\nprefix = "#"': "cannot begin"}.items():
            config.write_text(source + wrong)
            result = ask_reload(tmp_path)
            assert result.returncode == 1
            assert words in result.stderr
        wait_until(lambda: any("| reload: the new settings are wrong" in line for line in systemd.heard()))
        assert listening(page_port)

        config.write_text(source + "[mqtt]\npause_switch = false")
        assert ask_reload(tmp_path, PULSEGATE_MQTT_PREFIX="hall").returncode == 0
        wait_until(lambda: subscriber.payloads("hall/x/reading"))
        assert subscriber.payloads("pulsegate/x/status") == ["online", "offline"]
        switches = [each["components"]["pause"] for each in subscriber.documents("homeassistant/device/x/config")]
        assert ["command_topic" in switch for switch in switches] == [True, False]
        subscriber.send("hall/x/pause/set", "ON")

        config.write_text(f'[camera]\nsource = "{tmp_path}/broken.csv"\n')  # wrong only once it is read
        assert "broken.csv" in ask_reload(tmp_path).stderr
        daemon.wait_for_readings(len(daemon.readings) + 2)
        daemon.process.terminate()
        assert daemon.wait() == 0
    assert [reading["t"] for reading in daemon.readings] == list(range(1, len(daemon.readings) + 1))
    assert "paused" not in {reading["state"] for reading in daemon.readings}


def test_a_busy_preview_port_stops_nothing_and_a_closed_terminal_ends_the_run_in_good_order(tmp_path):
    trace = write_trace(tmp_path / "trace.csv", color_trace(duration_s=400, fps=10))
    keyboard, terminal = pty.openpty()
    with socket.create_server(("127.0.0.1", 0)) as other:
        command = ["env", "--default-signal=HUP", "setsid", "--ctty", BIN / "pulsegate", "run", trace, "--realtime"]
        env = environment(PULSEGATE_PREVIEW_PORT=str(other.getsockname()[1]))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([*command, "--preview"], stdin=terminal, env=env, text=True, **pipes) as process:
            assert '"t": 1.0' in process.stdout.readline()
            os.close(terminal)
            os.close(keyboard)
            assert process.wait(60) == 0
            assert "cannot serve the preview" in process.stderr.read()
