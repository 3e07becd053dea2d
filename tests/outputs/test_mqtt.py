import threading
from pathlib import Path

import pytest

from pulsegate.core import retry
from pulsegate.errors import InputError
from pulsegate.outputs.broker import connection
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.check import check_broker
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.spool import Spool
from pulsegate.settings.schema import MqttSettings
from tests.support.brokers import Mosquitto, Subscriber, needs_mosquitto, password_settings, wait_until
from tests.support.mqtt_outputs import DISCOVERY, output, rate
from tests.support.relay import Relay
from tests.support.shared import ROOT


def test_each_topic_has_the_payload_and_the_delivery_of_the_contract(broker_port):
    with Subscriber(broker_port) as subscriber:
        with output(broker_port, prefix="home/hr") as mqtt:
            mqtt.publish(rate(71.8))
            mqtt.publish(rate(None))
            mqtt.keep("{}")
        wait_until(lambda: subscriber.payloads("home/hr/desk/status") == ["online", "offline"])
    assert subscriber.payloads("home/hr/desk/reading") == [rate(71.8).to_json(), rate(None).to_json()]
    assert subscriber.payloads("home/hr/desk/bpm") == ["71.8"]
    assert subscriber.payloads("home/hr/desk/state") == ["ok", "no_face"]
    assert subscriber.payloads("home/hr/desk/summary") == ["{}"]


@needs_mosquitto
@pytest.mark.parametrize("lasting", [False, True])
def test_only_status_and_a_cameras_discovery_are_retained_and_no_rate_has_qos_1(broker_port, lasting):
    with Subscriber(broker_port) as early, output(broker_port, lasting=lasting) as mqtt:
        mqtt.publish(rate(71.8))
        mqtt.keep("{}")
        wait_until(lambda: early.payloads("pulsegate/desk/summary"))
    assert {m.topic.split("/")[-1] for m in early.messages if m.qos == 0} == {"reading", "state", "bpm"}
    with Subscriber(broker_port) as late:
        late.client.publish("last", "")
        wait_until(lambda: late.payloads("last"))
    assert {m.topic for m in late.messages if m.retain} == {"pulsegate/desk/status", *[DISCOVERY] * lasting}


@pytest.mark.parametrize("key", ["prefix", "discovery_prefix"])
@pytest.mark.parametrize("prefix", ["a/#", "+", "a//b", "/a", "$SYS", "a\nb", "a" * 70_000], ids=lambda text: text[:5])
def test_a_prefix_that_is_no_topic_is_refused(key, prefix):
    with pytest.raises(InputError, match=key):
        MqttOutput(BrokerAddress(host="127.0.0.1", port=1), MqttSettings(**{key: prefix}), Spool(None), device="desk")


def test_a_late_broker_gets_every_summary_in_order_and_no_old_rate(broker_port, caplog):
    with Subscriber(broker_port) as subscriber, Relay(broker_port) as relay:
        relay.refusing = True
        with output(relay.port) as mqtt:
            for number in range(30):
                mqtt.publish(rate(50.0))
                mqtt.keep(str(number))
            relay.refusing = False
            wait_until(lambda: mqtt.announcement_count)
            mqtt.publish(rate(90.0))
            wait_until(lambda: len(subscriber.payloads("pulsegate/desk/summary")) >= 30)
            wait_until(lambda: subscriber.payloads("pulsegate/desk/bpm"))
    assert subscriber.documents("pulsegate/desk/summary") == list(range(30))
    assert subscriber.payloads("pulsegate/desk/bpm") == ["90.0"]
    assert caplog.text.count("closed the connection") == 1


@needs_mosquitto
def test_a_restarted_broker_learns_again_that_the_device_is_online(tmp_path):
    with Mosquitto(tmp_path) as broker, output(broker.port, lasting=True) as mqtt:
        broker.stop()
        broker.start()
        with Subscriber(broker.port) as subscriber:
            wait_until(lambda: subscriber.payloads(DISCOVERY))
            mqtt.publish(rate(90.0))
            assert wait_until(lambda: subscriber.payloads("pulsegate/desk/bpm")) == ["90.0"]
            assert subscriber.payloads("pulsegate/desk/status") == ["online"]


@needs_mosquitto
def test_a_stalled_connection_is_dropped_with_the_rates_in_it(broker_port, monkeypatch):
    assert 2 * connection.KEEPALIVE_S + 2 <= 15
    monkeypatch.setattr(connection, "KEEPALIVE_S", 1)
    with Subscriber(broker_port) as subscriber, Relay(broker_port) as relay, output(relay.port) as mqtt:
        relay.freeze()
        mqtt.publish(rate(50.0))
        mqtt.keep("7")
        wait_until(lambda: subscriber.payloads("pulsegate/desk/summary"))
        mqtt.publish(rate(90.0))
        assert wait_until(lambda: subscriber.payloads("pulsegate/desk/bpm")) == ["90.0"]
        assert subscriber.payloads("pulsegate/desk/status")[-1] == "online"


def test_failed_connections_leave_no_threads_or_sockets(broker_port, monkeypatch):
    counts, failed = [], retry.Retry.failed

    def count(self, problem, **options):
        ours = [thread for thread in threading.enumerate() if thread.name.startswith("paho")]
        counts.append(len(ours) + len(list(Path("/dev/fd").iterdir())))
        return failed(self, problem, **options) / 10

    monkeypatch.setattr(retry.Retry, "failed", count)
    with Relay(broker_port) as relay:
        relay.refusing = True
        with output(relay.port):
            wait_until(lambda: len(counts) > 30)
    assert max(counts) <= counts[0] + 4


def test_discovery_is_sent_again_when_home_assistant_starts(broker_port):
    with Subscriber(broker_port) as home_assistant, output(broker_port):
        home_assistant.client.publish("homeassistant/status", "online")
        first, second = wait_until(lambda: len(found := home_assistant.documents(DISCOVERY)) == 2 and found)
    assert first == second
    assert first["availability_topic"] == "pulsegate/desk/status"
    assert first["components"].keys() >= {"bpm", "confidence", "state", "presence"}
    assert first["components"].pop("pause") == {"platform": "switch"}  # removes it, where no command is taken
    assert all(entity["unique_id"] == f"pulsegate-desk-{key}" for key, entity in first["components"].items())
    # The bare `bpm` topic is silent when the gate closes, so it would leave the old number on show.
    assert first["components"]["bpm"]["state_topic"] == "pulsegate/desk/display"


def test_discovery_can_be_turned_off_and_a_check_leaves_the_daemon_connected(broker_port):
    with Subscriber(broker_port) as subscriber:
        with output(broker_port, discovery=False):
            settings = MqttSettings(url=f"127.0.0.1:{broker_port}")
            assert check_broker(settings, device="desk", timeout_s=20).problem is None
        wait_until(lambda: len(subscriber.messages) >= 3)
    assert [(m.topic, m.payload) for m in subscriber.messages] == [
        ("pulsegate/desk/status", b"online"),
        ("pulsegate/desk/check", b"{}"),
        ("pulsegate/desk/status", b"offline"),
    ]


@needs_mosquitto
def test_a_wrong_password_is_logged_once_and_a_mended_file_is_taken_up(tmp_path, caplog):
    (password := tmp_path / "password").write_text("hunter3")
    with (
        Mosquitto(tmp_path, *password_settings(tmp_path, desk="hunter2")) as broker,
        output(broker.port, username="desk", password_file=str(password)) as mqtt,
    ):
        (mended := tmp_path / "mended").write_text("hunter2")
        mended.replace(password)
        wait_until(lambda: mqtt.announcement_count)
    assert caplog.text.count("refused the login") == 1
    assert "hunter" not in caplog.text


@needs_mosquitto
def test_the_shipped_acl_keeps_each_device_to_its_own_topics(tmp_path):
    users = password_settings(tmp_path, desk="1", hall="2", homeassistant="3")
    with (
        Mosquitto(tmp_path, *users, f"acl_file {ROOT}/systemd/mosquitto.acl") as broker,
        Subscriber(broker.port, login=("homeassistant", "3")) as home_assistant,
        Subscriber(broker.port, login=("hall", "2")) as hall,
        output(broker.port, username="desk", password="1") as mqtt,
    ):
        for topic in ("pulsegate/desk/bpm", DISCOVERY, "homeassistant/status", "pulsegate/hall/bpm"):
            hall.client.publish(topic, "199", qos=1).wait_for_publish(30)
        mqtt.publish(rate(71.8))
        wait_until(lambda: home_assistant.payloads("pulsegate/desk/bpm"))
        home_assistant.client.publish("homeassistant/status", "online")
        wait_until(lambda: len(home_assistant.payloads(DISCOVERY)) == 2 and hall.messages)
    assert [m.topic for m in home_assistant.messages if m.payload == b"199"] == ["pulsegate/hall/bpm"]
    assert [m.topic for m in hall.messages] == ["homeassistant/status"]
