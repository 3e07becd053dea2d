from datetime import timedelta, timezone

import numpy as np
import pytest

from pulsegate.errors import InputError
from tests.support.sensors import SECONDS, START, START_S, assert_true_rates, bpm, pulse, reference, stamps, text, times

EARLY_S = times(1, 120) - 8  # a sensor that was started 8 s before the camera
DATED = text("time,hr", stamps(EARLY_S), bpm(EARLY_S))
UNDATED = text("t,hr", EARLY_S + 8, bpm(EARLY_S))
STOPWATCH = [f"00:{t // 60:02}:{t % 60:02}" for t in range(120)]


@pytest.fixture
def read(tmp_path):
    def read_text(content, **options):
        (tmp_path / "sensor.csv").write_text(content)
        return reference(tmp_path / "sensor.csv", measured=bpm(SECONDS), **options)

    return read_text


@pytest.mark.parametrize(
    "content",
    [
        DATED,
        text("time,hr", stamps(EARLY_S, lambda time: f"{time:%d/%m/%Y %H:%M:%S}"), bpm(EARLY_S)),
        text("date,hr", [f"{25569 + (START_S + t) / 86400:.9f}" for t in EARLY_S], bpm(EARLY_S)),
        text("Start time,09:59:52\ntime,hr", STOPWATCH, bpm(EARLY_S)),
        text(f"{START_S - 8}\n64", pulse(times(64, 80) - 8)),
    ],
    ids=["dates", "times of day", "a spreadsheet's days", "a start in the metadata", "Empatica"],
)
def test_two_clocks_are_both_used(read, content):
    found = read(content, origin_s=START_S)
    assert_true_rates(found)
    assert found.descriptions[0].endswith("placed by both clocks")
    assert not found.warnings


def test_a_video_s_own_date_is_used_only_if_the_sensor_ran_then(read):
    assert_true_rates(read(DATED, dated_s=START_S))
    assert read(DATED, dated_s=START_S + 9999).descriptions[0].endswith("taken to start with the recording")


@pytest.mark.parametrize("content", [DATED, UNDATED], ids=["dated", "undated"])
def test_a_shift_that_fits_better_is_named_and_its_flag_settles_it(read, content):
    (warning,) = read(content).warnings
    assert warning.endswith("--reference-offset -8")
    assert read(content, offset_s=30).warnings[-1].endswith("--reference-offset -8")
    assert_true_rates(found := read(content, offset_s=-8))
    assert not found.warnings


def test_a_steady_rate_with_noise_suggests_no_shift(tmp_path):
    noise = np.random.default_rng(0).normal(size=(2, 900))
    (tmp_path / "sensor.csv").write_text(text("t,hr", times(1, 900), 70 + 2 * noise[0]))
    assert not reference(tmp_path / "sensor.csv", measured=70 + 2 * noise[1, :60]).warnings


def test_a_reference_that_hardly_overlaps_gets_a_warning(read):
    assert "hardly overlaps the recording, with a rate for 8 of the 49 s" in read(UNDATED, offset_s=-100).warnings[0]


def test_another_time_zone_is_refused_with_the_offset_that_mends_it(read):
    with pytest.raises(InputError, match="time zones differ, give --reference-offset -7200"):
        read(DATED, origin_s=START_S - 7200)
    assert_true_rates(read(DATED, origin_s=START_S - 7200, offset_s=-7200))


BERLIN = START.astimezone(timezone(timedelta(hours=1)))
HOURS_S = np.r_[-3700:-3500, -100:100, 3500:3700]  # a log that spans the recording in either zone, and is right in one
ALL_DAY_BPM = np.where(abs(HOURS_S) < 200, bpm(HOURS_S), 55)


@pytest.mark.parametrize(
    "written",
    [
        stamps(HOURS_S + 3600),
        stamps(HOURS_S + 3600, lambda time: f"{time:%H:%M:%S}"),
        stamps(HOURS_S, lambda time: f"{time:%Y-%m-%dT%H:%M:%SZ}"),
        stamps(HOURS_S, lambda time: time.astimezone(timezone(timedelta(hours=-5))).isoformat()),
        START_S + HOURS_S,
    ],
    ids=["local dates", "local times of day", "UTC", "another zone", "since 1970"],
)
def test_a_dated_log_lines_up_with_a_trace_s_wall_clock(read, written):
    assert_true_rates(read(text("time,hr", written, ALL_DAY_BPM), started=BERLIN))


def test_a_log_that_names_no_zone_may_be_in_utc_and_one_of_another_day_is_refused(read):
    assert_true_rates(read(DATED, started=BERLIN))
    with pytest.raises(InputError, match="none of its times fall within the recording"):
        read(DATED, started=BERLIN + timedelta(days=1))


@pytest.mark.parametrize("early_s", [7, 15, 21, -30, 200])
def test_align_finds_a_reference_that_started_at_another_time_and_says_so(read, early_s):
    found = read(text("t,hr", times(1, 90) + early_s, bpm(times(1, 90))), align=True)
    assert_true_rates(found)
    assert (found.fitted_shift_s, found.warnings) == (-early_s, [])
    assert f"fitted to the rates: {abs(early_s)} s" in found.descriptions[0]


def test_align_leaves_true_clocks_alone(read):
    found = read(DATED, origin_s=START_S, align=True)
    assert (found.fitted_shift_s, "not fitted" in found.descriptions[0]) == (None, True)


def test_align_does_not_make_strangers_fit(tmp_path):
    """Each log has 20 minutes to choose from, and some hold a minute that looks like the camera's."""
    rng, alike = np.random.default_rng(0), 0

    def wandering(count):
        return 75 + 2.5 * np.convolve(rng.normal(size=count + 9), np.ones(10) / 2, "valid")

    for _ in range(12):
        (tmp_path / "sensor.csv").write_text(text("t,hr", times(1, 1200) - 570, wandering(1200)))
        found = reference(tmp_path / "sensor.csv", measured=wandering(60), align=True)
        assert found.fitted_shift_s is None
        alike += any("fits better" in warning for warning in found.warnings)
    assert alike


def test_align_does_not_choose_between_shifts_that_fit_equally(tmp_path):
    (tmp_path / "sensor.csv").write_text(text("t,hr", times(1, 200), 75 + 8 * np.sin(times(1, 200) * np.pi / 15)))
    measured = 75 + 8 * np.sin((SECONDS + 7) * np.pi / 15) + np.random.default_rng(0).normal(0, 0.3, 60)
    assert reference(tmp_path / "sensor.csv", measured=measured, align=True).fitted_shift_s is None
