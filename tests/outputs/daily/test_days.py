from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from pulsegate.outputs.daily.days import Days
from pulsegate.reading import Reading, Reason, State

MONDAY = datetime(2026, 1, 5, tzinfo=UTC)
BERLIN = ZoneInfo("Europe/Berlin")


def rated(bpm, **more):
    return {"state": State.OK, "bpm": bpm, "visit": 1} | more


def add(days, start, seconds, step_s=1):
    for t, keys in enumerate(seconds):
        days.add(Reading(device="desk", t=t, time=start + timedelta(seconds=t * step_s), **keys))


def day_of(seconds):
    add(days := Days("desk", None, time(), UTC), MONDAY, seconds)
    (day,) = days.end_days()
    return day


def test_the_resting_rate_is_the_tenth_percentile_of_the_minutes_and_breathing_their_median():
    minutes = [rated(60.0 + 2 * minute, breaths_per_min=10.0 + minute) for minute in range(21)]
    day = day_of([keys for keys in minutes for _ in range(60)] + [{"state": State.NO_FACE}] * 100)
    assert (day.date, day.resting_bpm, day.resting_minutes, day.resting_breaths_per_min) == ("2026-01-05", 64, 21, 20)
    assert (day.present_s, day.measured_s, day.baseline_bpm) == (1260, 1260, None)


@pytest.mark.parametrize(
    ("tenth_minute", "calm"),
    [
        ([rated(60.0)] * 30 + [{"state": State.UNRELIABLE, "reason": Reason.WEAK_PULSE, "visit": 1}] * 30, True),
        ([rated(60.0)] * 29 + [{"state": State.NO_FACE}] * 31, False),
        ([rated(60.0)] * 59 + [rated(60.0, visit=2)], False),
        ([rated(60.0)] * 59 + [{"state": State.UNRELIABLE, "reason": Reason.MOTION, "visit": 1}], False),
    ],
    ids=["half measured", "too few rates", "two visits", "motion"],
)
def test_a_day_needs_ten_calm_minutes(tenth_minute, calm):
    day = day_of([rated(60.0)] * 540 + tenth_minute)
    assert (day.resting_minutes, day.resting_bpm) == ((10, 60) if calm else (9, None))


def test_a_sleeper_whose_face_is_hidden_is_present_and_has_a_breathing_rate():
    day = day_of([{"state": State.NO_FACE, "breaths_per_min": 12.0}] * 600)
    assert (day.present_s, day.measured_s, day.resting_bpm, day.resting_breaths_per_min) == (600, 0, None, 12)


def test_the_baseline_is_the_median_of_the_fourteen_dates_before_and_needs_three():
    days = Days("desk", None, time(), UTC)
    for number, bpm in {0: 50.0, 1: 60.0, 2: None, 3: 90.0, 4: 62.0, 15: 70.0, 16: 70.0, 19: 70.0}.items():
        add(days, MONDAY + timedelta(days=number), [rated(bpm)] * 600)
    assert [day.baseline_bpm for day in days.end_days()] == [None, None, None, None, 60, 62, 70, None]


@pytest.mark.parametrize("starts_at", [time(), time(2, 30), time(12)])
@pytest.mark.parametrize(("sunday", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_summer_time_makes_one_day_an_hour_shorter_or_longer(starts_at, sunday, hours):
    days, start = Days("desk", None, starts_at, BERLIN), datetime.combine(sunday, starts_at, UTC) - timedelta(days=3)
    add(days, start, [rated(60.0)] * 6 * 6 * 24, step_s=600)
    assert sorted(day.present_s / 6 for day in days.end_days()[1:-1]) == sorted([hours, 24, 24, 24, 24])


def test_a_night_from_noon_is_one_day_and_ends_at_noon():
    add(days := Days("desk", None, time(12), UTC), MONDAY + timedelta(hours=23, minutes=55), [rated(55.0)] * 600)
    assert days.end_days(MONDAY + timedelta(hours=35, minutes=59, seconds=59)) == []
    assert [(day.date, day.resting_bpm) for day in days.end_days(MONDAY + timedelta(hours=36))] == [("2026-01-05", 55)]


def test_a_date_is_not_given_again_when_the_clock_goes_back():
    days, counts = Days("desk", None, time(), UTC), []
    for _ in range(2):
        add(days, MONDAY, [rated(60.0)] * 5)
        counts.append(len(days.end_days(MONDAY + timedelta(days=1))))
    assert (counts, days.minutes) == ([1, 0], [])
