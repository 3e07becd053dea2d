"""What outlasts a crash and a reload."""

from datetime import UTC, datetime

import pytest

from pulsegate.outputs.spool_file import SpoolFile
from pulsegate.service.control.pause import Pause
from pulsegate.service.outlets import Outlets
from pulsegate.service.state import drafts_path
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config, MeasureSettings, MqttSettings
from tests.support.brokers import Subscriber, wait_until
from tests.support.records import Device, Room, plan_of

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


@pytest.fixture
def device(monkeypatch, tmp_path):
    yield (device := Device(monkeypatch, tmp_path, NOON))
    device.cut_power()


@pytest.mark.parametrize(("crash", "duration_s"), [(Device.kill, 135), (Device.cut_power, 110)])
def test_an_open_visit_is_sent_once_after_a_crash(device, crash, duration_s):
    device.run(10)
    device.run(135, bpm=70.0)
    for _ in range(2):
        crash(device)
        device.start()
    (visit,) = device.queued("visit")
    assert (visit["start"], visit["duration_s"], visit["bpm_median"]) == ("2026-01-01T12:00:10.000Z", duration_s, 70)


@pytest.mark.parametrize(("crash", "durations_s"), [(Device.kill, [60, 25]), (Device.cut_power, [60])])
def test_the_open_minute_follows_the_finished_ones(device, crash, durations_s):
    device.run(85, bpm=70.0)
    crash(device)
    device.start()
    assert [(each["seq"], each["duration_s"]) for each in device.queued("summary")] == list(enumerate(durations_s))


@pytest.mark.parametrize("end", [Device.stop, Device.kill, Device.cut_power])
def test_a_visit_that_has_ended_is_not_sent_again(device, end):
    device.run(70, bpm=70.0)
    device.run(1)
    end(device)
    device.start()
    assert [visit["duration_s"] for visit in device.queued("visit")] == [70]


def test_a_damaged_copy_in_memory_makes_way_for_the_cards(device):
    device.run(70, bpm=70.0)
    device.kill()
    drafts_path(device.plan.job.spool_path).write_bytes(b'[["\xff')
    device.start()
    assert [visit["duration_s"] for visit in device.queued("visit")] == [60]


def test_the_card_is_written_once_for_each_minute_and_each_visit(device, monkeypatch):
    writes, save = [], SpoolFile.save
    monkeypatch.setattr(SpoolFile, "save", lambda *arguments: writes.append(device.room.t) or save(*arguments))
    device.run(150, bpm=70.0)
    device.run(30)
    assert writes == [60, 120, 151, 180]


def test_a_folder_in_memory_that_others_can_enter_is_not_used(tmp_path, monkeypatch):
    monkeypatch.delenv("RUNTIME_DIRECTORY", raising=False)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    drafts_path(tmp_path / "spool.sqlite").parent.chmod(0o777)
    assert drafts_path(tmp_path / "spool.sqlite") is None


@pytest.mark.parametrize(
    ("changed", "visits_s"),
    [(Config(mqtt=MqttSettings(record_interval_s=5)), [26]), (Config(measure=MeasureSettings(people=2)), [18])],
    ids=["the visit goes on", "its zone is gone"],
)
def test_a_reload_neither_repeats_nor_drops_a_second(tmp_path, monkeypatch, broker_port, changed, visits_s):
    room = Room(monkeypatch, NOON)
    with Subscriber(broker_port) as subscriber:
        with Outlets(Pause(), Workload()) as outlets:
            for config, seconds in ((Config(), 18), (changed, visits_s[0] - 18)):
                outlets.follow(plan_of(tmp_path, config, broker_port))
                for report in room.reports(seconds, bpm=70.0):
                    outlets.publish(report)
            wait_until(lambda: subscriber.payloads("pulsegate/desk/summary"))
        wait_until(lambda: subscriber.payloads("pulsegate/desk/status")[-2:] == ["online", "offline"])
        visits = wait_until(lambda: subscriber.documents("pulsegate/desk/visit"))
        summaries = subscriber.documents("pulsegate/desk/summary")
        wait_until(
            lambda: sum(each["duration_s"] for each in subscriber.documents("pulsegate/desk/summary")) == visits_s[0]
        )
    assert [visit["duration_s"] for visit in visits] == visits_s
    assert {each["run_id"] for each in summaries} == {visits[0]["run_id"]}
