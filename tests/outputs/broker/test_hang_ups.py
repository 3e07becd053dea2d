"""A broker that disconnects at a denied topic, as HiveMQ and AWS IoT do: a mosquitto behind a relay that screens."""

import pytest

from pulsegate.outputs.broker.check import check_broker
from pulsegate.outputs.spool import Spool
from pulsegate.settings.schema import MqttSettings
from tests.support.brokers import Subscriber, checked, needs_mosquitto, wait_until
from tests.support.mqtt_outputs import DISCOVERY, output, rate
from tests.support.relay import Relay

pytestmark = [needs_mosquitto, pytest.mark.slow]

CONNECT, PUBLISH, SUBSCRIBE = 1, 3, 8
NOT_AUTHORIZED = 0x87
TOPICS = [DISCOVERY, *(f"pulsegate/desk/{name}" for name in ("status", "summary", "health", "reading", "state"))]


def packets(data):
    """Yield the first byte and the body of each MQTT packet."""
    while data:
        size = next(index for index in range(1, 5) if data[index] < 128)
        length = sum((byte & 127) << 7 * place for place, byte in enumerate(data[1 : size + 1]))
        yield data[0], data[size + 1 : size + 1 + length]
        data = data[size + 1 + length :]


def denying(topic, *, says_why):
    name = len(topic).to_bytes(2) + topic.encode()

    def screen(data):
        for first, body in packets(data):
            if first >> 4 == CONNECT and name in body:  # as the will
                return bytes([0x20, 3, 0, NOT_AUTHORIZED, 0])
            if (first >> 4 == PUBLISH and body.startswith(name)) or (first >> 4 == SUBSCRIBE and name in body):
                refusal = bytes([0x40, 3, *body[len(name) :][:2], NOT_AUTHORIZED]) if first & 0xF2 == 0x32 else b""
                return refusal + bytes([0xE0, 2, NOT_AUTHORIZED, 0]) if says_why else b""
        return None

    return screen


@pytest.mark.parametrize("says_why", [True, False])
@pytest.mark.parametrize("topic", [*TOPICS, "pulsegate/desk/pause/set"])
def test_the_denied_topic_alone_is_held_back_and_is_named(broker_port, tmp_path, caplog, topic, says_why):
    with Subscriber(broker_port) as subscriber, Relay(broker_port) as relay, Spool(tmp_path / "spool") as spool:
        relay.screen = denying(topic, says_why=says_why)
        with output(relay.port, spool=spool, set_paused=print) as mqtt:
            mqtt.keep("{}")

            def all_others_flow():
                mqtt.publish(rate(70.0))
                mqtt.send("health", "{}")
                refused = mqtt._refusals.problems
                return refused and all(subscriber.payloads(other) for other in TOPICS if other != topic)

            wait_until(all_others_flow)
            subscriber.messages.clear()
            wait_until(lambda: [all_others_flow()] and len(subscriber.payloads("pulsegate/desk/bpm")) > 20)
            assert subscriber.payloads("pulsegate/desk/status").count("offline") <= 1
            assert [name for name in TOPICS if name in mqtt.problem] == [topic] * (topic in TOPICS)
            assert topic in mqtt.problem
        settings = MqttSettings(url=f"127.0.0.1:{relay.port}")
        assert topic in check_broker(settings, device="desk", spool_path=spool.path, timeout_s=20).problem
    assert any(topic in record.message for record in caplog.records if record.levelname == "ERROR")


@pytest.mark.parametrize("topic", [DISCOVERY, "pulsegate/desk/status", "pulsegate/desk/reading"])
def test_doctor_finds_it_before_any_daemon_has_run(broker_port, topic):
    with Relay(broker_port) as relay:
        relay.screen = denying(topic, says_why=True)
        assert f"denies the topic {topic}" in checked(f"127.0.0.1:{relay.port}").problem


def test_doctor_passes_a_broker_that_admits_only_the_devices_own_client_id(broker_port):
    with Relay(broker_port) as relay:
        relay.screen = lambda data: bytes([0x20, 3, 0, NOT_AUTHORIZED, 0]) if b"pulsegate-check" in data else None
        assert checked(f"127.0.0.1:{relay.port}") == (None, None)


def test_two_machines_with_one_id_are_told_so(broker_port, caplog):
    with output(broker_port), output(broker_port):
        wait_until(lambda: "another device of the same id" in caplog.text)
