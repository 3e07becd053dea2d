import json
from pathlib import Path

import pytest

from tests.support.brokers import Mosquitto, Subscriber, checked, needs_mosquitto, password_settings, wait_until
from tests.support.mqtt_outputs import output
from tests.support.relay import Relay
from tests.support.shared import ROOT

pytestmark = needs_mosquitto

COMMAND = "pulsegate/desk/pause/set"
SECURITY_PLUGIN = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)


@pytest.mark.parametrize(("retained", "obeyed"), [("OFF", []), ("ON", [True]), ("nonsense", [])])
def test_a_retained_command_may_switch_the_camera_off_but_never_on(broker_port, retained, obeyed):
    heard = []
    with Subscriber(broker_port) as user:
        user.send(COMMAND, retained, retain=True)
        with output(broker_port, set_paused=heard.append) as mqtt:
            wait_until(lambda: mqtt.announcement_count)  # the retained one came before that
    assert heard == obeyed


def test_a_resumption_takes_back_a_retained_pause(broker_port):
    heard = []
    with Subscriber(broker_port) as user:
        user.send(COMMAND, "ON", retain=True)
        with output(broker_port, set_paused=heard.append):
            wait_until(lambda: heard)
            user.send(COMMAND, " off\n")
            wait_until(lambda: "" in user.payloads(COMMAND))
        with output(broker_port, set_paused=heard.append) as mqtt:
            wait_until(lambda: mqtt.announcement_count)
    assert heard == [True, False]


def test_under_the_shipped_acl_home_assistant_may_pause_and_another_device_may_not_resume(tmp_path):
    heard, users = [], password_settings(tmp_path, desk="1", hall="2", homeassistant="3")
    with (
        Mosquitto(tmp_path, *users, f"acl_file {ROOT}/systemd/mosquitto.acl") as broker,
        Subscriber(broker.port, login=("homeassistant", "3")) as home_assistant,
        Subscriber(broker.port, login=("hall", "2")) as hall,
        output(broker.port, username="desk", password="1", set_paused=heard.append) as mqtt,
    ):
        wait_until(lambda: mqtt.announcement_count)
        hall.send(COMMAND, "OFF")
        home_assistant.send(COMMAND, "ON")
        assert wait_until(lambda: heard) == [True]


@pytest.mark.skipif(SECURITY_PLUGIN is None, reason="needs mosquitto's dynamic security")
def test_a_refused_subscription_to_the_command_is_logged(tmp_path, caplog):
    rules = tmp_path / "rules.json"
    rules.write_text(json.dumps({"defaultACLAccess": {"publishClientSend": True, "subscribe": False}}))
    settings = ("allow_anonymous true", f"plugin {SECURITY_PLUGIN}", f"plugin_opt_config_file {rules}")
    with Mosquitto(tmp_path, *settings) as broker, output(broker.port, set_paused=print) as mqtt:
        wait_until(lambda: mqtt.announcement_count)
    assert f"refuses a subscription to {COMMAND}" in caplog.text


@pytest.mark.parametrize("mqtt5", [True, False])
def test_a_pause_that_is_sent_during_an_outage_arrives_and_a_resumption_does_not(broker_port, mqtt5):
    heard = []
    with Subscriber(broker_port) as user, Relay(broker_port) as relay:
        relay.screen = lambda data: bytes([0x20, 2, 0, 1]) if not mqtt5 and b"\0\4MQTT\5" in data else None
        with output(relay.port, set_paused=heard.append):
            pass
        user.send(COMMAND, "ON")
        user.send(COMMAND, "OFF")
        assert checked(f"127.0.0.1:{relay.port}").problem is None  # doctor leaves the commands waiting
        with output(relay.port, set_paused=heard.append):
            assert heard == [True]
