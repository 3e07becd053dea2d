import numpy as np
import pytest

from pulsegate.errors import InputError
from tests.support.sensors import SECONDS, START_S, assert_true_rates, bpm, pulse, reference, stamps, text, times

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
