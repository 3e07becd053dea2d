import json
import os
import re
import time as clock
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone

import pytest

from pulsegate.analysis.days import Calendar, wall_clock
from pulsegate.analysis.findings import Findings
from pulsegate.analysis.report.charts import trend_chart
from pulsegate.core.observation import Observation
from pulsegate.outputs.daily.days import Days
from pulsegate.reading import Reading, State
from pulsegate.sources.traces.recorded_trace import COLUMNS, to_lines
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.sources.videos.video_file import VideoFile
from pulsegate.sources.wall_clock import WallClock
from tests.cli.test_schema import assert_described
from tests.support.commands import run
from tests.support.traces import color_trace, write_trace

MIDNIGHT = time()


def recording(start, minutes=12, bpm=60.0, *, zone=None):
    """`start` has a UTC offset, or is `None` for a recording without a date."""
    first = Reading(device="analyze", t=0, state=State.OK, bpm=bpm, breaths_per_min=14.0, visit=1, zone=zone)
    readings = [replace(first, t=float(t)) for t in range(1, round(60 * minutes) + 1)]
    when = start and datetime.fromisoformat(start)
    dates = when and WallClock(when.timestamp(), ((0, when.utcoffset()),))
    return Findings(str(start), readings, [], [], [], None, None, [], clock=dates)


def days(*recordings, starts_at=MIDNIGHT):
    return Calendar.of(recordings, starts_at).days


@pytest.fixture
def in_tokyo():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(os.environ, "TZ", "JST-9")
        clock.tzset()
        yield
    clock.tzset()


def test_recordings_in_any_order_give_the_daemon_s_documents():
    recordings = [recording(f"2026-03-0{day}T09:00:20+01:00", bpm=60.0 + day) for day in (5, 1, 3, 2)]
    daemon = Days("analyze", None, MIDNIGHT, timezone(timedelta(hours=1)))
    for each in sorted(recordings, key=lambda each: each.name):
        for reading in each.readings:
            daemon.add(replace(reading, time=datetime.fromisoformat(each.name) + timedelta(seconds=reading.t)))
    assert days(*recordings) == daemon.end_days()
    assert [(day.resting_bpm, day.baseline_bpm) for day in days(*recordings)][-2:] == [(63, None), (65, 62)]


def test_each_recording_is_dated_in_its_own_time_zone_and_a_night_can_stay_whole():
    night = recording("2026-03-01T23:54-08:00"), recording("2026-03-05T00:10+09:00")
    assert [day.date for day in days(*night)] == ["2026-03-01", "2026-03-02", "2026-03-05"]
    whole = days(*night, starts_at=time(12))
    assert [(day.date, day.present_s) for day in whole] == [("2026-03-01", 720), ("2026-03-04", 720)]


def test_overlapping_seconds_count_once_and_undated_recordings_not_at_all():
    starts = "2026-03-01T09:00Z", "2026-03-01T10:05+01:00", "2026-03-01T09:17Z", None
    calendar = Calendar.of([recording(start) for start in starts], MIDNIGHT)
    assert [day.present_s for day in calendar.days] == [29 * 60]
    assert (calendar.overlapping, calendar.undated, len(calendar.warnings)) == ([starts[1]], ["None"], 2)


def test_a_minute_that_two_files_share_has_two_visits():
    (day,) = days(recording("2026-03-01T09:00Z", 5.5), recording("2026-03-01T09:05:30Z", 5.5))
    assert (day.measured_s, day.resting_minutes) == (660, 10)


def test_zones_are_kept_apart():
    both = (recording("2026-03-01T09:00Z", bpm=bpm, zone=zone) for zone, bpm in (("left", 55.0), ("right", 70.0)))
    assert [(day.zone, day.resting_bpm) for day in days(*both)] == [("left", 55), ("right", 70)]


def write_dated(path, rows, stamp):
    path.write_text("time,r,g,b\n" + "".join(f"{stamp(t)},{r},{g},{b}\n" for t, r, g, b in rows.tolist()))
    return path


def clock_of(source):
    return wall_clock(source, next(iter(list(source))).t_s)


@pytest.mark.parametrize(
    ("stamp", "local"),
    [
        (lambda t: f"2026-03-01T23:30:{t:06.3f}", "2026-03-01 23:30"),
        (lambda t: f"2026-03-01T23:30:{t:06.3f}-05:30", "2026-03-01 23:30"),
        (lambda t: f"2026-03-01T23:30:{t:06.3f}Z", "2026-03-02 08:30"),
        (lambda t: round(1000 * (datetime(2026, 3, 1, 23, 30, tzinfo=UTC).timestamp() + t)), "2026-03-02 08:30"),
        (lambda t: f"23:30:{t:06.3f}", None),
        (lambda t: t, None),
    ],
)
@pytest.mark.usefixtures("in_tokyo")
def test_a_table_is_dated_by_its_times(tmp_path, stamp, local):
    found = clock_of(TraceFile(write_dated(tmp_path / "a.csv", color_trace(duration_s=5), stamp)))
    assert (found and f"{found.local_time(1):%Y-%m-%d %H:%M}") == local


def test_a_trace_follows_the_end_of_summer_time(tmp_path):
    stamps = {0.0: "2026-10-25T02:59:58+02:00", 1.0: "2026-10-25T02:59:59+02:00", 3.0: "2026-10-25T02:00:01+01:00"}
    rows = (to_lines(Observation(t_s), time=datetime.fromisoformat(stamp)) for t_s, stamp in stamps.items())
    (tmp_path / "a.csv").write_text(",".join(COLUMNS) + "\n" + "".join(rows))
    found = clock_of(TraceFile(tmp_path / "a.csv"))
    assert [f"{found.local_time(t_s):%H:%M:%S}" for t_s in (1, 4)] == ["02:59:59", "02:00:02"]


@pytest.mark.usefixtures("in_tokyo")
def test_a_video_is_dated_by_its_creation_time(tmp_path):
    video = VideoFile(tmp_path / "a.mp4")
    assert wall_clock(video, 1.4) is None
    video.dated_s = datetime(2026, 3, 1, 20, tzinfo=UTC).timestamp()
    assert wall_clock(video, 1.4).local_time(0).isoformat() == "2026-03-02T05:00:00"


@pytest.mark.slow
def test_the_command_writes_the_days_by_the_settings(tmp_path):
    for day in (1, 2):
        write_dated(
            tmp_path / f"{day}.csv", color_trace(duration_s=15), lambda t, day=day: f"2026-03-0{day} 09:00:{t:06.3f}"
        )
    write_trace(tmp_path / "undated.csv", color_trace(duration_s=3))
    result = run("analyze", tmp_path, "-o", tmp_path / "out", env={"PULSEGATE_DAILY_STARTS_AT": "12:00"})
    assert result.returncode == 0, result.stderr
    document = json.loads((tmp_path / "out/analysis.json").read_text())
    assert [(day["date"], day["present_s"]) for day in document["days"]] == [("2026-02-28", 15), ("2026-03-01", 15)]
    assert_described("analysis", [document])
    assert_described("day", document["days"])
    assert "which have no date" in (tmp_path / "out/report.html").read_text()


def test_the_charts_have_a_dot_for_each_day_with_a_rate():
    found = days(*(recording(f"2026-03-0{day}T09:00Z", minutes) for day, minutes in ((1, 11), (2, 3), (4, 11))))
    assert re.search(r'class="dots day" d="(.*?)"', trend_chart(found, "bpm", "", ""))[1].count("M") == 2
    assert trend_chart(found[1:2], "bpm", "", "") == ""
