"""Brokers that allow less than mosquitto does by default, or are reached another way."""

import pytest

from pulsegate.demo.broker import embedded_broker, free_port
from pulsegate.outputs.spool import Spool
from tests.support.brokers import Mosquitto, Subscriber, checked, needs_mosquitto, wait_until
from tests.support.certificates import make_ca, make_certificate, needs_openssl
from tests.support.mqtt_outputs import DISCOVERY, output, rate
from tests.support.relay import Relay

pytestmark = [needs_mosquitto, pytest.mark.slow]

UNACCEPTABLE_VERSION = bytes([0x20, 2, 0, 1])


def assert_everything_arrives(subscriber_port, port, **settings):
    spool = Spool(None)
    with Subscriber(subscriber_port) as subscriber:
        with output(port, spool=spool, lasting=True, **settings) as mqtt:
            wait_until(lambda: mqtt.announcement_count)
            mqtt.publish(rate(70.0))
            mqtt.keep("{}")
            wait_until(lambda: len(spool) == 0)
        wait_until(lambda: "offline" in subscriber.payloads("pulsegate/desk/status"))
    assert mqtt.problem is None
    assert subscriber.payloads("pulsegate/desk/bpm") == ["70.0"]
    assert subscriber.payloads("pulsegate/desk/summary") == ["{}"]
    assert subscriber.payloads(DISCOVERY)


def is_mqtt5_connect(data):
    return b"\0\4MQTT\5" in data


@pytest.mark.parametrize(
    ("limits", "words"),
    [(["retain_available false"], "retains nothing"), (["max_qos 0", "retain_available false"], "only QoS 0")],
)
def test_a_brokers_limits_are_obeyed_and_named(tmp_path, limits, words):
    with Mosquitto(tmp_path, "allow_anonymous true", *limits) as broker:
        assert_everything_arrives(broker.port, broker.port)
        problem, caveat = checked(f"127.0.0.1:{broker.port}")
    assert problem is None
    assert words in caveat


def test_where_nothing_is_retained_a_late_subscriber_still_learns_the_status(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true", "retain_available false") as broker,
        output(broker.port),
        Subscriber(broker.port) as late,
    ):
        assert wait_until(lambda: late.payloads("pulsegate/desk/status"))[0] == "online"


@pytest.mark.parametrize("answer", [UNACCEPTABLE_VERSION, b""], ids=["says so", "hangs up"])
def test_a_broker_without_mqtt_5_is_spoken_to_in_3_1_1(broker_port, answer):
    with Relay(broker_port) as relay:
        relay.screen = lambda data: answer if is_mqtt5_connect(data) else None
        assert_everything_arrives(broker_port, relay.port)
        assert "only MQTT 3.1.1" in checked(f"127.0.0.1:{relay.port}").caveat


def test_a_real_broker_of_3_1_1_is_reached():
    with embedded_broker() as port:
        assert_everything_arrives(port, port)


def test_one_hang_up_does_not_give_up_mqtt_5(broker_port):
    answers = [b""]
    with Relay(broker_port) as relay:
        relay.screen = lambda _: answers.pop() if answers else None
        assert checked(f"127.0.0.1:{relay.port}") == (None, None)


def test_a_broker_is_reached_by_websocket_and_a_wrong_scheme_is_named(tmp_path):
    web_port = free_port()
    listener = (f"listener {web_port} 127.0.0.1", "protocol websockets", "socket_domain ipv4")
    with Mosquitto(tmp_path, "allow_anonymous true", *listener) as broker:
        assert_everything_arrives(broker.port, web_port, scheme="ws")
        assert "did not open a WebSocket" in checked(f"ws://127.0.0.1:{broker.port}").problem


@needs_openssl
def test_a_websocket_may_be_encrypted(tmp_path):
    make_ca(tmp_path, "ca")
    make_certificate(tmp_path, "broker", ca="ca")
    web_port = free_port()
    listener = (f"listener {web_port} 127.0.0.1", "protocol websockets", "socket_domain ipv4")
    files = (f"certfile {tmp_path}/broker.pem", f"keyfile {tmp_path}/broker.key")
    with Mosquitto(tmp_path, "allow_anonymous true", *listener, *files) as broker:
        assert_everything_arrives(broker.port, web_port, scheme="wss", ca_file=str(tmp_path / "ca.pem"))
        assert "is not trusted" in checked(f"wss://127.0.0.1:{web_port}").problem
