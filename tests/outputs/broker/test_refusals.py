"""A mosquitto whose ACL denies a topic."""

from pulsegate.outputs.broker.check import check_broker
from pulsegate.outputs.spool import Spool
from pulsegate.settings.schema import MqttSettings
from tests.support.brokers import Mosquitto, Subscriber, checked, needs_mosquitto, password_settings, wait_until
from tests.support.mqtt_outputs import DISCOVERY, output, rate
from tests.support.shared import ROOT

pytestmark = needs_mosquitto


def test_a_user_who_is_not_the_device_loses_no_summary_and_is_told_every_topic(tmp_path, caplog):
    caplog.set_level("INFO")
    users, login = password_settings(tmp_path, desk="1"), {"username": "desk", "password": "1"}
    with Mosquitto(tmp_path, *users, f"acl_file {ROOT}/systemd/mosquitto.acl") as broker:
        spool = Spool(None)
        with output(broker.port, device="x", spool=spool, **login) as mqtt:
            mqtt.keep("{}")
            wait_until(lambda: "pulsegate/x/summary" in mqtt.problem)
        settings = MqttSettings(url=f"127.0.0.1:{broker.port}", **login)
        assert "denies the topic pulsegate/x/" in check_broker(settings, device="x", timeout_s=20).problem
        assert check_broker(settings, device="desk", timeout_s=20) == (None, None)
    assert len(spool) == 1
    for topic in ("pulsegate/x/status", "pulsegate/x/summary", "homeassistant/device/x/config"):
        assert topic in mqtt.problem
        assert caplog.text.count(f"denies the topic {topic}") == 1
    assert "publishing to" not in caplog.text


def test_refused_summaries_hold_up_no_rate_and_go_in_order_once_the_acl_is_mended(tmp_path):
    (acl := tmp_path / "acl").write_text("topic deny pulsegate/desk/summary\ntopic readwrite #\n")
    with (
        Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {acl}") as broker,
        Subscriber(broker.port) as subscriber,
        Spool(tmp_path / "spool.sqlite") as spool,
        output(broker.port, spool=spool) as mqtt,
    ):

        def check():
            settings = MqttSettings(url=f"127.0.0.1:{broker.port}")
            return check_broker(settings, device="desk", spool_path=spool.path, timeout_s=20).problem

        for number in range(3):
            mqtt.keep(f'{{"seq": {number}}}')
        assert "denies the topic pulsegate/desk/summary" in wait_until(check)
        mqtt.publish(rate(70.0))
        wait_until(lambda: subscriber.payloads("pulsegate/desk/bpm"))
        acl.write_text("topic readwrite #\n")
        broker.reload()
        wait_until(lambda: len(subscriber.payloads("pulsegate/desk/summary")) == 3)
        assert (mqtt.problem, check()) == (None, None)
    assert subscriber.documents("pulsegate/desk/summary") == [{"seq": number} for number in range(3)]


def test_a_message_that_the_broker_hangs_up_on_is_named_and_held_back_so_that_the_rest_goes_on(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true", "message_size_limit 1000") as broker,  # it does not announce this
        Subscriber(broker.port) as subscriber,
        output(broker.port) as mqtt,
    ):
        mqtt.keep("{}")
        wait_until(lambda: subscriber.payloads("pulsegate/desk/summary"))
    assert f"{DISCOVERY}; check its ACL, and its limit on a message's size" in mqtt.problem


def test_what_is_too_large_for_the_broker_is_named_and_the_rest_goes_on(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true", "max_packet_size 1000") as broker,
        Subscriber(broker.port) as subscriber,
    ):
        with output(broker.port) as mqtt:
            mqtt.keep("{}")
            wait_until(lambda: subscriber.payloads("pulsegate/desk/summary"))
            assert subscriber.payloads("pulsegate/desk/status") == ["online"]
        found = checked(f"127.0.0.1:{broker.port}")
    for problem in (mqtt.problem, found.problem):
        assert "up to 1000 bytes" in problem
        assert DISCOVERY in problem
