import time

import pytest

from pulsegate.outputs.spool import Spool
from tests.support.brokers import Mosquitto, Subscriber, needs_mosquitto, wait_until
from tests.support.mqtt_outputs import output

WEEK = 7 * 24 * 60


@needs_mosquitto
@pytest.mark.slow
def test_a_slow_subscriber_gets_a_backlog_longer_than_its_queue_at_a_pace_that_drains_a_week_in_ten_minutes(tmp_path):
    spool, count = Spool(None), 300
    for number in range(count):
        spool.add(str(number))
    with (
        Mosquitto(tmp_path, "allow_anonymous true", "max_queued_messages 120") as broker,
        Subscriber(broker.port, "pulsegate/desk/summary", delay_s=0.01) as subscriber,
        output(broker.port, spool=spool),
    ):
        wait_until(lambda: len(spool) < count / 2)
        left, begun_s = len(spool), time.monotonic()
        wait_until(lambda: len(spool) == 0)
        assert (time.monotonic() - begun_s) / left * WEEK < 600
        wait_until(lambda: len(subscriber.messages) == count, 20)
    assert subscriber.documents("pulsegate/desk/summary") == list(range(count))
