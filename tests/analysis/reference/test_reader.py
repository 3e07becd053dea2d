import json

import numpy as np
import pytest

from pulsegate.analysis.pulse.variability import variability
from pulsegate.errors import InputError
from tests.support.files import written
from tests.support.sensors import assert_true_rates, pulse, reference, times, whole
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
    assert list(SECONDS[np.isfinite(found)]) == [6, 7, 8, 9, 10, 11, 15, 16]


def test_the_first_rate_of_a_file_stands_for_the_4_s_before_it_only_at_a_recording_s_start(tmp_path):
    np.testing.assert_equal(rates(tmp_path, "t,bpm\n9,0\n10,70\n11,80\n")[:11], [np.nan] * 5 + [70] * 5 + [80])
    assert list(SECONDS[np.isfinite(rates(tmp_path, "t,bpm\n20,70\n21,80\n"))]) == [20, 21]


def test_the_first_seconds_get_the_mean_of_the_beats_so_far(tmp_path):
    found = rates(tmp_path, "RR\n" + "1000\n" * 5 + "900\n" * 40)
    assert found[3:7] == pytest.approx([60, 60, 60 * 6 / 5.9, 60 * 7 / 6.8])


def test_a_reference_from_another_time_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"truth\.csv: none of its times"):
        rates(tmp_path, ramp("t,bpm", lambda t: 5000 + t))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_waveform_gives_its_rate_and_variability_between_its_samples(tmp_path, sign):
    t_s, beats_s = np.arange(1200) / 30, np.cumsum([0.78, 0.82] * 25)
    since_s = np.maximum(t_s[:, None] - beats_s, 0)
    wave = ((since_s / 0.07) ** 2 * np.exp(-since_s / 0.07)).sum(axis=1)
    found = reference(write_trace(tmp_path / "ppg.csv", np.column_stack([t_s, sign * wave])), duration_s=40)
    assert found.bpm[11:] == pytest.approx(75, abs=0.3)
    assert variability(found.beats.intervals_s).rmssd_ms == pytest.approx(40, abs=4)


@needs_data
def test_beats_of_a_real_finger_sensor_agree_with_its_published_rates():
    folder = DATA / "traces" / "ubfc-green"
    found, true = (reference(folder / name, duration_s=40).bpm for name in ("12.ppg.csv", "12.truth.csv"))
    assert np.mean(abs(found - true)[11:]) < 1


def test_a_watch_s_rates_are_timed_by_when_they_were_measured_and_not_by_when_they_were_stored(tmp_path):
    records = "".join(
        f'<Record type="HeartRate" creationDate="2027-01-15 08:05:{t:02} +0000" '
        f'startDate="2027-01-15 08:00:{t:02} +0000" value="{60 + t}"/>\n'
        for t in range(1, 41)
    )
    assert rates(tmp_path, f"<HealthData>\n{records}</HealthData>", 1.8e9) == pytest.approx(60 + SECONDS)


def test_home_assistant_s_rate_holds_until_it_changes_or_becomes_unavailable(tmp_path):
    changes = {0: 70, 12: 71, 13: 72, 14: 73, 20: "unavailable", 30: 80, 31: 81}
    rows = (f"sensor.heart_rate,{state},2027-01-15T08:00:{t:02}.000Z" for t, state in changes.items())
    found = rates(tmp_path, "\n".join(["entity_id,state,last_changed", *rows]), 1.8e9)
    np.testing.assert_equal(found, [70] * 11 + [71, 72] + [73] * 6 + [np.nan] * 10 + [80] + [81] * 10)


@pytest.mark.parametrize("wrap", [lambda samples: samples, lambda samples: {"type": "PPG3", "samples": samples}])
def test_polar_s_channels_in_a_list_are_read_on_its_own_clock(tmp_path, wrap):
    t_s = times(55)
    ambient = np.random.default_rng(0).integers(0, 50, len(t_s)).tolist()
    samples = [
        {"timeStamp": round((8.4e8 + t) * 1e9), "channelSamples": [noise, 380_000 + wave, 430_000 + wave, 7]}
        for t, wave, noise in zip(t_s.tolist(), whole(500 * pulse(t_s)).tolist(), ambient, strict=True)
    ]
    assert_true_rates(reference(written(tmp_path / "verity.json", json.dumps(wrap(samples)))))
