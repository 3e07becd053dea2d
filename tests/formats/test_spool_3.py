"""A spool of version 3, as a power cut left it. The file beside this test is never edited."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

from pulsegate.outputs.home_assistant.announcement import Announcement
from pulsegate.outputs.home_assistant.discovery import Discovery
from pulsegate.outputs.topics import Topics
from pulsegate.settings.schema import Config, DailySettings, MqttSettings
from tests.support.records import Device


@pytest.fixture
def device(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parent / "spool_3" / "spool.sqlite", tmp_path / "spool-desk.sqlite")
    return Device(
        monkeypatch, tmp_path, datetime(2026, 1, 8, 12, tzinfo=UTC), Config(daily=DailySettings(enabled=True))
    )


@pytest.mark.parametrize(("topic", "duration_s"), [("summary", 60), ("visit", 720)])
def test_its_summary_and_its_open_visit_go_out(device, topic, duration_s):
    assert [(each["duration_s"], each["bpm_median"]) for each in device.queued(topic)] == [(duration_s, 62)]


def test_its_open_day_ends_and_the_day_before_is_remembered(device):
    device.run(1)
    assert [day.resting_bpm for day in device.records.days.of(None).ended] == [58, 62]
    assert [(day["present_s"], day["resting_bpm"]) for day in device.queued("day")] == [(720, 62)]


def test_it_knows_which_entities_were_announced(device):
    without_days = Discovery(Topics.of("desk", MqttSettings()), MqttSettings(), pausable=True)
    (announcement := Announcement(without_days, device.records.spool)).load()
    assert "pulsegate-desk-resting_bpm" in announcement.with_former_entities()
    device.stop()
