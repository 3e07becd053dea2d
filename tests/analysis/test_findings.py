import tracemalloc

import numpy as np
import pytest

from pulsegate.analysis.findings import examine
from pulsegate.analysis.replay import replay
from pulsegate.core.observation import Background, FaceDetails, FaceObservation, Observation
from tests.support.recordings import fresh_pipeline, measure
from tests.support.traces import PULSE_RGB, SKIN_RGB, beat, color_trace
from tests.unmet import assert_coverage

STILL = FaceDetails(x_px=0, y_px=0, face_px=150, brightness=125, clipped=0)


def samples(rows):
    return [Observation.of_color(t, (r, g, b)) for t, r, g, b in rows.tolist()]


def analysed(source):
    return examine("test", replay(source, fresh_pipeline, lambda _: None)[0])


def reason_at(findings, t_s):
    return next(span.reason for span in findings.stretches if span.start_s <= t_s < span.end_s)


@pytest.fixture(scope="module")
def spoilt():
    """Noise for 15 s, a pulse for 25 s, no face for 5 s, and a pulse again."""
    rows = color_trace(72, duration_s=70)
    rows[:450] = color_trace(duration_s=15, noise=0.01, strength=0)
    return [Observation(sample.t_s) if 40 <= sample.t_s < 45 else sample for sample in samples(rows)]


def test_the_rates_are_those_of_a_plain_run(spoilt):
    readings = analysed(spoilt).readings
    assert readings == measure(spoilt)
    assert readings[-1].bpm == pytest.approx(72, abs=2)


def test_the_reliable_parts_are_rescued_and_the_rest_have_reasons(spoilt):
    found = analysed(spoilt)
    assert [reason_at(found, t_s) for t_s in (10, 22, 38, 42, 50, 69.5)] == [
        "weak_pulse",
        None,
        None,
        "no_face",
        None,
        None,
    ]
    assert [span.start_s for span in found.stretches] == [0, *(span.end_s for span in found.stretches[:-1])]
    assert found.best.start_s > 15
    assert found.best.bpm == pytest.approx(72, abs=1)


def test_beats_come_only_from_reliable_stretches_and_no_interval_spans_a_gap(spoilt):
    beats = analysed(spoilt).beats
    assert not any((beats.t_s < 14) | ((beats.t_s > 40) & (beats.t_s < 45)))
    assert np.isnan(beats.intervals_s[np.searchsorted(beats.t_s, 45)])
    assert np.nanmax(beats.intervals_s) < 1.1
    assert np.nanmedian(beats.intervals_s) == pytest.approx(60 / 72, abs=0.01)


def test_looking_ahead_rescues_the_seconds_in_which_the_gate_was_warming_up():
    found = analysed(samples(color_trace(duration_s=15)))
    first_rate_s = next(reading.t for reading in found.readings if reading.bpm)
    assert next(span.start_s for span in found.stretches if span.reason is None) < first_rate_s - 1


def test_breathing_variation_is_recovered_and_beats_fall_on_the_crests():
    t_s = np.arange(1800) / 30
    turns = 1.1 * t_s + 0.1 * np.sin(2 * np.pi * 0.1 * t_s)
    true_s = np.interp(np.arange(1, 65), turns, t_s)
    noise = np.random.default_rng(0).normal(0, 0.0002, (len(t_s), 3))
    found = analysed(
        samples(np.column_stack([t_s, SKIN_RGB * (1 - np.outer(beat(2 * np.pi * turns), PULSE_RGB) + noise)]))
    )
    assert np.median(abs(found.beats.t_s[:, None] - true_s).min(axis=1)) < 0.06
    assert found.variability.sdnn_ms == pytest.approx(1000 * np.diff(true_s).std(), rel=0.3)
    assert found.best.indices.perfusion_percent == pytest.approx(0.7, abs=0.2)


def test_a_rhythm_that_the_room_shares_gives_no_beats_however_clean_it_looks():
    rows = color_trace(duration_s=40)
    found = analysed(
        Observation(t, (FaceObservation(rgb, 1, STILL._replace(brightness=rgb[1])),), Background(tuple(np.log(rgb))))
        for t, *rgb in rows.tolist()
    )
    assert not any(reading.bpm for reading in found.readings)
    assert (len(found.beats.t_s), found.best.bpm, found.variability.rmssd_ms) == (0, None, None)
    assert_coverage(reason_at(found, 20) == "flicker")


@pytest.mark.slow
def test_memory_grows_no_faster_than_the_recording():
    def peak_bytes(duration_s):
        source = samples(color_trace(duration_s=duration_s, fps=10))
        tracemalloc.start()
        examine("test", replay(source, fresh_pipeline, lambda _: None)[0])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(10)  # loads the kernels
    assert peak_bytes(200) < 10 * peak_bytes(20)
