from types import SimpleNamespace

import pytest

from pulsegate.outputs import backlog
from pulsegate.outputs.broker.refusals import Refusals
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics
from pulsegate.settings.schema import MqttSettings
from tests.support.brokers import Mosquitto, Subscriber, needs_mosquitto, wait_until
from tests.support.mqtt_outputs import output

WEEK = 7 * 24 * 60


def spool_of(count):
    spool = Spool(None)
    for number in range(count):
        spool.add(str(number))
    return spool


@needs_mosquitto
@pytest.mark.slow
def test_a_slow_subscriber_gets_a_backlog_longer_than_its_queue(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true", "max_queued_messages 150") as broker,
        Subscriber(broker.port, "pulsegate/desk/summary", delay_s=0.01) as subscriber,
        output(broker.port, spool=spool_of(300)),
    ):
        wait_until(lambda: "299" in subscriber.payloads("pulsegate/desk/summary"))
    assert subscriber.documents("pulsegate/desk/summary") == list(range(300))


def test_half_a_week_drains_within_five_minutes_and_never_fills_a_default_queue(monkeypatch):
    now_s, sent_s = 1000.0, []
    monkeypatch.setattr(backlog, "time", SimpleNamespace(monotonic=lambda: now_s))
    instant_broker = SimpleNamespace(deliver=lambda _topic, _payload, *, timeout_s: sent_s.append(now_s - 1000))
    waiting = backlog.Backlog(spool_of(WEEK // 2), Topics.of("desk", MqttSettings()), Refusals())
    while (wait_s := waiting.deliver_next(instant_broker, 1)) is not None:
        now_s += wait_s
    assert len(sent_s) == WEEK // 2
    assert sent_s[-1] < 600 / 2
    assert max(number - at_s / 0.025 for number, at_s in enumerate(sent_s)) < 500  # half of mosquitto's queue
