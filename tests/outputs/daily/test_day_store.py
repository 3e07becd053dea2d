"""Days through restarts and wrong clocks, and on their way to a broker."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from jsonschema import Draft202012Validator

from pulsegate.cli.schema import document_schema
from pulsegate.demo.broker import free_port
from pulsegate.errors import InputError
from pulsegate.outputs.home_assistant.daily import DayOnDisplay
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.spool_file import SpoolFile
from pulsegate.service.control.pause import Pause
from pulsegate.service.outlets import Outlets
from pulsegate.service.workload import Workload
from pulsegate.settings.loader import load_config
from pulsegate.settings.schema import Config, DailySettings, MeasureSettings
from tests.support import manual
from tests.support.brokers import Subscriber, wait_until
from tests.support.mqtt_outputs import DISCOVERY
from tests.support.records import Device, Room, plan_of

DAILY = Config(daily=DailySettings(enabled=True))


def local(day, hour, minute=0):
    return datetime(2026, 1, day, hour, minute).astimezone()


def figures(days):
    return [(day["date"][-2:], day["present_s"], day["resting_bpm"]) for day in days]


def restart(device, now):
    device.room.boot(now)
    device.start()


@pytest.fixture
def device(monkeypatch, tmp_path):
    """It has measured for 11 minutes on Monday the 5th."""
    device = Device(monkeypatch, tmp_path, local(5, 23, 40), DAILY)
    device.run(660, bpm=60.0)
    yield device
    device.cut_power()


@pytest.mark.parametrize("end", [Device.stop, Device.kill, Device.cut_power])
def test_a_day_outlasts_its_runs_and_is_sent_once(device, end):
    for now in (local(5, 23, 59), local(6, 0, 5)):
        end(device)
        restart(device, now)
        device.run(61)
    assert figures(device.queued("day")) == [("05", 660, 60)]


def test_a_device_that_was_off_for_a_week_sends_its_last_day_and_none_for_the_gap(device):
    device.cut_power()
    restart(device, local(12, 9))
    device.run(1)
    assert figures(device.queued("day")) == [("05", 660, 60)]


def test_what_is_measured_before_ntp_answers_goes_to_the_true_day_though_the_old_clock_passes_midnight(device):
    device.stop()
    device.room.synced, device.room.error = False, device.room.now - local(12, 9)
    restart(device, local(12, 9))
    device.run(900, bpm=80.0)
    assert device.records.days.of(None) is None
    device.room.synced, device.room.error = True, timedelta()
    device.run(60, bpm=80.0)
    device.stop()
    restart(device, local(13, 9))
    device.run(1)
    assert figures(device.queued("day")) == [("05", 660, 60), ("12", 960, 80)]


def test_a_device_that_never_had_ntp_goes_by_its_own_clock(monkeypatch, tmp_path):
    device = Device(monkeypatch, tmp_path, local(5, 23, 59), DAILY)
    device.stop()
    device.room.synced = False
    device.start()
    device.run(61, bpm=60.0)
    assert figures(device.queued("day")) == [("05", 59, None)]


def test_a_spool_that_cannot_be_read_at_the_start_is_not_overwritten(device, monkeypatch):
    device.stop()
    with monkeypatch.context() as broken:
        broken.setattr(SpoolFile, "_prepare", lambda _: device.plan.job.spool_path.parent.read_text())
        device.start()
        device.run(120, bpm=60.0)
    device.run(500)
    assert figures(device.queued("day")) == [("05", 780, 60)]


def test_a_zone_that_is_removed_gets_its_last_day(device):
    device.records.follow(replace(device.plan, config=replace(DAILY, measure=MeasureSettings(people=1))))
    for report in device.room.reports(600):
        device.records.add(replace(report, reading=replace(report.reading, zone="1")))
    assert device.records.days.of(None) is None
    assert figures(device.queued("day")) == [("05", 660, 60)]


def test_switching_it_off_deletes_the_days(device):
    assert device.records.spool.load("days/")
    device.records.follow(replace(device.plan, config=Config()))
    device.run(600)
    assert device.queued("day") == []
    with Spool(device.plan.job.spool_path) as spool:
        assert spool.load("") == {}


@pytest.mark.parametrize("starts_at", ["24:00", "12", "12:60", "noon", "12:00 PM", "12.30"])
def test_a_start_that_is_no_time_of_day_is_refused(starts_at):
    with pytest.raises(InputError, match="starts_at must be a time"):
        load_config(None, {"PULSEGATE_DAILY_STARTS_AT": starts_at}, {})


def published(folder, room, config, port, seconds):
    """Run through an outage of the broker and a reload, and then for `seconds`."""
    with Subscriber(port) as subscriber:
        with Outlets(Pause(), Workload()) as outlets:
            for plan, count in ((plan_of(folder, config, free_port()), 700), (plan_of(folder, config, port), seconds)):
                outlets.follow(plan)
                outlets._publishing._mqtt.wait_for_first_attempt()
                for report in room.reports(count, bpm=60.0):
                    outlets.publish(report)
            wait_until(lambda: len(subscriber.payloads("pulsegate/desk/summary")) >= 12 + seconds // 60)
        wait_until(lambda: "offline" in subscriber.payloads("pulsegate/desk/status"))
    return subscriber


def test_the_broker_gets_the_day_and_today_as_the_schemas_and_the_manual_have_them(tmp_path, monkeypatch, broker_port):
    broker = published(tmp_path, Room(monkeypatch, local(5, 23, 49)), DAILY, broker_port, 610)
    assert figures(broker.documents("pulsegate/desk/day")) == [("05", 659, 60)]
    assert figures(broker.documents("pulsegate/desk/today")) == [("06", 44, None), ("06", 644, 60)]
    for topic in ("day", "today", "display"):
        for document in broker.documents(f"pulsegate/desk/{topic}"):
            Draft202012Validator(document_schema(topic)).validate(document)
    assert manual.first_column("days", "The documents") == broker.documents("pulsegate/desk/day")[0].keys() - {
        "schema",
        "device",
    }
    entities = broker.documents(DISCOVERY)[0]["components"]
    assert broker.documents(entities["resting_bpm"]["state_topic"])[-1]["day"]["resting_bpm"] == 60


def test_while_it_is_off_nothing_of_a_day_is_sent(tmp_path, monkeypatch, broker_port):
    broker = published(tmp_path, Room(monkeypatch, local(5, 23, 49)), Config(), broker_port, 5)
    assert not [each for each in broker.messages if "day" in each.topic or b'"day"' in each.payload]
    assert "resting" not in broker.payloads(DISCOVERY)[0]


@pytest.mark.parametrize(("starts_at", "dates"), [("00:00", ["05", "05", None, "06"]), ("12:00", [None, "05"])])
def test_home_assistant_is_shown_a_day_only_on_the_date_on_which_it_ends(monkeypatch, tmp_path, starts_at, dates):
    config = Config(daily=DailySettings(enabled=True, starts_at=starts_at))
    device = Device(monkeypatch, tmp_path, local(5, 23, 58), config)
    day, shown = DayOnDisplay(device.records.days, None), []
    for report in device.room.reports(150, bpm=60.0):
        device.records.add(report)
        if day.update(report.reading.time) or not shown:
            shown.append(day.document and day.document.date[-2:])
    device.stop()
    assert shown == dates
