import json
from datetime import UTC, datetime, timedelta

import pytest

from pulsegate.outputs import clock_corrector
from pulsegate.outputs.clock_corrector import ClockCorrector
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.summary import Summaries
from pulsegate.reading import Reading, State
from pulsegate.vitals.report import Report
from tests.support.brokers import Subscriber, wait_until
from tests.support.mqtt_outputs import output

BOOT = datetime(2026, 1, 1, 12, tzinfo=UTC)


class Board:
    """A Pi whose clock is three days behind until `synced`."""

    def __init__(self, monkeypatch, boot_id="first"):
        self.up_s, self.synced = 0, False
        monkeypatch.setattr(clock_corrector, "_since_boot_s", lambda: self.up_s)
        monkeypatch.setattr(clock_corrector, "clock_synced", lambda: self.synced)
        monkeypatch.setattr(clock_corrector, "_boot_id", lambda: boot_id)

    def run(self, path, minutes, *, ntp_at_s=None):
        spool = Spool(path)
        dates = ClockCorrector(spool)
        summaries = Summaries(lambda payload, topic: spool.add(dates.marked(payload), topic))
        with spool:
            for _ in range(60 * minutes):
                self.up_s += 1
                self.synced |= self.up_s == ntp_at_s
                now = BOOT + timedelta(seconds=self.up_s, days=0 if self.synced else -3)
                dates.observe(now)
                summaries.add(Report(Reading(device="desk", time=now, t=self.up_s, state=State.NO_FACE)))


def delivered(path, port):
    with Subscriber(port) as subscriber, Spool(path) as spool:
        count = len(spool)
        with output(port, spool=spool):
            wait_until(lambda: len(subscriber.payloads("pulsegate/desk/summary")) == count)
    return [(each["start"][:16], each["clock_synced"]) for each in subscriber.documents("pulsegate/desk/summary")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "spool.sqlite"


def test_when_ntp_answers_all_that_wait_get_their_true_date_even_those_of_an_earlier_run(
    path, broker_port, monkeypatch
):
    board = Board(monkeypatch)
    board.run(path, 1)
    board.run(path, 3, ntp_at_s=150)
    assert delivered(path, broker_port) == [(f"2026-01-01T12:0{minute}", True) for minute in range(4)]


def test_those_of_a_boot_that_never_had_the_time_stay_marked(path, broker_port, monkeypatch):
    Board(monkeypatch).run(path, 1)
    Board(monkeypatch, "second").run(path, 1, ntp_at_s=30)
    assert delivered(path, broker_port) == [("2025-12-29T12:00", False), ("2026-01-01T12:00", True)]


def test_a_summary_of_the_first_release_is_left_as_it_is(path, monkeypatch):
    old = json.dumps({"start": "2020-01-01T00:00:00.000Z"})
    with Spool(path) as spool:
        spool.add(old)
    Board(monkeypatch).run(path, 1, ntp_at_s=30)
    with Spool(path) as spool:
        assert spool.oldest().payload == old


def test_the_flag_of_timesyncd_says_that_the_clock_is_set(tmp_path, monkeypatch):
    monkeypatch.setattr(clock_corrector, "_TIMESYNCD", tmp_path)
    (tmp_path / "synchronized").touch()
    assert clock_corrector.clock_synced() is True
