"""The daemon as it is used: a process, a camera, a broker and systemd's socket."""

import os
import random
import re
import signal
from collections import defaultdict

import pytest

from pulsegate.demo.broker import free_port
from pulsegate.outputs.spool_file import count_waiting
from pulsegate.sources.drawn.demo import DEMO_BPM
from tests.support import commands
from tests.support.brokers import Subscriber, needs_mosquitto, wait_until
from tests.support.cameras import FAKE_CAMERA_PATH, http_server
from tests.support.daemons import START_S, Daemon, NotifySocket
from tests.support.relay import Relay
from tests.support.traces import color_trace, write_trace

pytestmark = pytest.mark.slow

PI_CAMERA = {
    "PYTHONPATH": os.pathsep.join(filter(None, [str(FAKE_CAMERA_PATH), os.environ.get("PYTHONPATH")])),
    "PULSEGATE_CAMERA_WIDTH_PX": "320",
    "PULSEGATE_CAMERA_HEIGHT_PX": "240",
}


@pytest.fixture
def trace(tmp_path):
    return write_trace(tmp_path / "trace.csv", color_trace(duration_s=12))


def test_a_camera_under_systemd_goes_from_ready_to_a_rate_to_offline(tmp_path, broker_port):
    settings = {"PULSEGATE_MQTT_URL": f"127.0.0.1:{broker_port}", "PULSEGATE_DEVICE_ID": "desk", **PI_CAMERA}
    with (
        Subscriber(broker_port) as subscriber,
        NotifySocket() as systemd,
        Daemon(tmp_path, "--quiet", NOTIFY_SOCKET=systemd.name, WATCHDOG_USEC="8000000", **settings) as daemon,
    ):
        rates = wait_until(lambda: systemd.heard() and subscriber.documents("pulsegate/desk/bpm"), START_S)
        wait_until(lambda: systemd.heard() and subscriber.documents("pulsegate/desk/result"), START_S)
        daemon.process.terminate()
        assert daemon.wait() == 0
        wait_until(lambda: subscriber.payloads("pulsegate/desk/status") == ["online", "offline"])
        messages = systemd.heard()
    assert rates[0] == pytest.approx(DEMO_BPM, abs=5)
    assert (messages[0], messages[-1]) == ("READY=1", "STOPPING=1")
    assert messages.count("WATCHDOG=1") >= 2
    assert "STATUS=ok" in messages
    assert daemon.readings == []
    readings = subscriber.documents("pulsegate/desk/reading")
    assert all(reading["time"].endswith("Z") for reading in readings)
    assert sum(summary["duration_s"] for summary in subscriber.documents("pulsegate/desk/summary")) == readings[-1]["t"]
    health = subscriber.documents("pulsegate/desk/health")[0]
    assert health["schema"] == 1
    assert min(health["cpu_percent"], health["memory_mb"]) > 0
    (discovery,) = subscriber.documents("homeassistant/device/desk/config")
    for entity in discovery["components"].values():
        assert subscriber.documents(entity["state_topic"]), entity["state_topic"]
        sent = subscriber.documents(entity["state_topic"])[0]
        assert set(re.findall(r"value_json\.(\w+)", entity["value_template"])) <= sent.keys()
    assert [path.name for path in tmp_path.glob("state/*")] == ["spool-desk.sqlite"]


def test_without_camera_or_broker_it_is_ready_says_no_camera_and_keeps_its_secrets(tmp_path):
    with (
        http_server(lambda request: request.send_error(401)) as port,
        NotifySocket() as systemd,
        Daemon(
            tmp_path,
            *(f"http://me:hunter2@127.0.0.1:{port}/", "--mqtt", f"me:hunter2@127.0.0.1:{free_port()}"),
            NOTIFY_SOCKET=systemd.name,
        ) as daemon,
    ):
        wait_until(lambda: any("camera: " in each and "broker: " in each for each in systemd.heard()), START_S)
        daemon.wait_for_readings(2)
        daemon.process.terminate()
        assert daemon.wait() == 0
        first, *_, status, last = systemd.heard()
    assert (first, last) == ("READY=1", "STOPPING=1")
    assert re.fullmatch(r"STATUS=no_camera \| camera: .* \| broker: cannot reach the broker.*", status)
    assert all((reading["t"], reading["state"]) == (t, "no_camera") for t, reading in enumerate(daemon.readings, 1))
    assert "the camera refuses the login" in daemon.log
    assert "cannot reach the broker" in daemon.log
    assert "hunter2" not in daemon.log + status


def test_sigterm_ends_it_even_if_the_cameras_driver_hangs(tmp_path):
    with Daemon(tmp_path, FAKE_CAMERA_HANGS="1", **PI_CAMERA) as daemon:
        daemon.wait_for_readings(2)
        daemon.process.terminate()
        assert daemon.wait() == 0
    assert not (tmp_path / "state").exists()


def test_a_killed_daemon_is_offline_by_its_will_and_its_next_run_sends_the_open_visit(tmp_path, broker_port):
    arguments = ("demo", "--realtime", "--mqtt", f"mqtt://127.0.0.1:{broker_port}", "--device-id", "x")
    with Subscriber(broker_port) as subscriber, Daemon(tmp_path, *arguments) as daemon:
        assert wait_until(lambda: subscriber.documents("pulsegate/x/bpm"), START_S)[0] == pytest.approx(DEMO_BPM, abs=5)
        assert subscriber.payloads("pulsegate/x/status") == ["online"]
        daemon.process.send_signal(signal.SIGKILL)
        daemon.wait()
        wait_until(lambda: subscriber.payloads("pulsegate/x/status") == ["online", "offline"])
        with Daemon(tmp_path, *arguments):
            (visit,) = wait_until(lambda: subscriber.documents("pulsegate/x/visit"), START_S)
            (summary,) = wait_until(lambda: subscriber.documents("pulsegate/x/summary"))
    assert visit["bpm_median"] == summary["bpm_median"] == pytest.approx(DEMO_BPM, abs=5)
    assert summary["duration_s"] - len(daemon.readings) in (0, 1)  # a second is kept before it is printed


def test_a_replay_never_passes_for_the_real_sensor(tmp_path, broker_port, trace):
    url = f"127.0.0.1:{broker_port}"
    with Subscriber(broker_port, "pulsegate/#") as subscriber:
        with Daemon(tmp_path, trace, PULSEGATE_MQTT_URL=url, PULSEGATE_DEVICE_ID="desk") as daemon:
            assert daemon.wait() == 0
        assert "not publishing" in daemon.log
        assert not (tmp_path / "state").exists()
        with Daemon(tmp_path, trace, "--mqtt", url, PULSEGATE_DEVICE_ID="desk") as daemon:
            assert daemon.wait() == 0
        wait_until(lambda: "offline" in subscriber.payloads("pulsegate/desk-replay/status"))
    assert {message.topic.split("/")[1] for message in subscriber.messages} == {"desk-replay"}
    assert subscriber.documents("pulsegate/desk-replay/reading") == daemon.readings


@needs_mosquitto
def test_kills_at_random_moments_lose_no_finished_summary_and_replay_no_rate(tmp_path, broker_port, trace):
    rng, finished = random.Random(5), []
    long_trace = write_trace(tmp_path / "long.csv", color_trace(duration_s=1500, fps=10))
    with Subscriber(broker_port) as subscriber, Relay(broker_port) as relay:
        arguments = ("--mqtt", f"127.0.0.1:{relay.port}", "--device-id", "x")
        for refusing in (True, False, True):
            relay.refusing = refusing
            with Daemon(tmp_path, long_trace, *arguments) as daemon:
                daemon.wait_for_readings(rng.randrange(60, 300))
            finished.append(len(daemon.readings) // 60)
        relay.refusing = False
        with Daemon(tmp_path, trace, "--realtime", *arguments) as daemon:
            # An exit waits only briefly for the broker, so the earlier runs' summaries must be out before it.
            daemon.wait_for_readings(1)
            wait_until(lambda: not count_waiting(tmp_path / "state" / "spool-x.sqlite"))
            daemon.process.terminate()
            wait_until(lambda: any(s["duration_s"] < 60 for s in subscriber.documents("pulsegate/x/summary")))
    runs = defaultdict(list)
    for summary in subscriber.documents("pulsegate/x/summary"):
        runs[summary["run_id"]].append(summary["seq"])
    for minutes, numbers in zip([*finished, 1], runs.values(), strict=True):
        assert numbers == sorted(numbers)
        assert set(numbers) >= set(range(minutes))
    replayed = [reading["t"] for reading in subscriber.documents("pulsegate/x/reading") if reading["time"] is None]
    assert replayed == list(range(1, len(replayed) + 1))  # those of the one run that had its broker


@pytest.mark.parametrize(
    ("arguments", "variables", "words"),
    [
        (["--mqtt", "http://me:hunter2@127.0.0.1"], {}, "write mqtt://host:port"),
        (["--device-id", "a/b"], {}, "letters, digits"),
        ([], {"PULSEGATE_CAMERA_MAINS_HZ": "55"}, "50 or 60"),
        (["--mqtt", "me@127.0.0.1:1"], {"PULSEGATE_MQTT_PASSWORD_FILE": "absent"}, "password_file"),
    ],
)
def test_a_bad_setting_is_one_line_and_the_exit_code_that_systemd_does_not_retry(arguments, variables, words, tmp_path):
    result = commands.run("run", "demo", *arguments, env={"STATE_DIRECTORY": str(tmp_path), **variables})
    commands.assert_clear_error(result, words)
    assert "hunter2" not in result.stderr
