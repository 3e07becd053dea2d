import numpy as np
import pytest

from pulsegate.analysis.pulse.variability import variability
from pulsegate.errors import InputError
from tests.support.sensors import reference
from tests.support.shared import DATA, needs_data
from tests.support.traces import write_trace

SECONDS = np.arange(1.0, 41)


def rates(tmp_path, text, origin_s=0.0):
    (tmp_path / "truth.csv").write_text(text)
    return reference(tmp_path / "truth.csv", duration_s=40, origin_s=origin_s).bpm


def ramp(header, spell):
    return "\n".join([header, *(f"{spell(t)},{60 + t}" for t in range(1, 41))])


@pytest.mark.parametrize(
    ("text", "origin_s"),
    [
        (ramp("t,bpm", str), 0),
        (ramp("Time (ms),Heart Rate (bpm)", lambda t: 1000 * t), 0),
        (ramp("time,Pulse", str), 0),
        (ramp("timestamp,HR", lambda t: 1_800_000_000 + t), 1.8e9),
        (ramp("time,HR", lambda t: f"2027-01-15T08:00:{t:02}Z"), 1.8e9),
        (ramp("t,bpm", str), 1.8e9),
    ],
    ids=["plain", "milliseconds", "called pulse", "epoch", "ISO", "from the first frame"],
)
def test_rates_are_placed_on_the_recording_s_time(tmp_path, text, origin_s):
    assert rates(tmp_path, text, origin_s) == pytest.approx(60 + SECONDS)


def test_seconds_that_the_sensor_missed_stay_unknown(tmp_path):
    found = rates(tmp_path, "t,bpm\n10,70\n11,71\n12,0\n13,\n15,75\n16,76\n")
    assert list(SECONDS[np.isfinite(found)]) == [10, 11, 15, 16]


def test_a_reference_from_another_time_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"truth\.csv: none of its times"):
        rates(tmp_path, ramp("t,bpm", lambda t: 5000 + t))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_waveform_gives_its_rate_and_variability_between_its_samples(tmp_path, sign):
    t_s, beats_s = np.arange(1200) / 30, np.cumsum([0.78, 0.82] * 25)
    since_s = np.maximum(t_s[:, None] - beats_s, 0)
    pulse = ((since_s / 0.07) ** 2 * np.exp(-since_s / 0.07)).sum(axis=1)
    found = reference(write_trace(tmp_path / "ppg.csv", np.column_stack([t_s, sign * pulse])), duration_s=40)
    assert found.bpm[11:] == pytest.approx(75, abs=0.3)
    assert variability(found.beats.intervals_s).rmssd_ms == pytest.approx(40, abs=4)


@needs_data
def test_beats_of_a_real_finger_sensor_agree_with_its_published_rates():
    folder = DATA / "traces" / "ubfc-green"
    found, true = (reference(folder / name, duration_s=40).bpm for name in ("12.ppg.csv", "12.truth.csv"))
    assert np.mean(abs(found - true)[11:]) < 1
