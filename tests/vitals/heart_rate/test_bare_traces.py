"""The gate on bare traces, which have no scene to check a rate against, with the shipped models."""

import numpy as np
import pytest
from scipy.signal import lfilter

from pulsegate import Monitor
from pulsegate.inference.model_set import load_model_set
from tests.support.scenes import assert_no_rate, assert_right_rate, is_wrong
from tests.support.traces import (
    PULSE_RGB,
    SKIN_RGB,
    beat,
    color_trace,
    converted_from_25_fps,
    locked_line,
    push_trace,
)

pytestmark = pytest.mark.slow


def share_with_a_rate(readings):
    return np.mean([reading.state == "ok" for reading in readings])


@pytest.mark.parametrize(("columns", "walk"), [(3, 0), (3, 0.3), (1, 0)])
def test_noise_gives_no_rate(columns, walk):
    noise = np.random.default_rng(columns).normal(0, 0.1, (9000, columns))
    assert_no_rate(push_trace(Monitor(), np.column_stack([np.arange(9000) / 30, 120 + noise + walk * noise.cumsum(0)])))


def test_a_grey_rhythm_in_a_colour_trace_is_no_pulse():
    rows = color_trace(strength=0)
    rows[:, 1:] *= 1 + 0.01 * np.sin(2 * np.pi * 1.3 * rows[:, :1])
    assert_no_rate(push_trace(Monitor(), rows))


@pytest.mark.parametrize("seed", range(4))
def test_an_irregular_rhythm_gets_its_mean_rate_or_no_number(seed):
    rng = np.random.default_rng(seed)
    beats_s = np.cumsum(0.65 * np.exp(rng.normal(0, 0.2, 120)))
    t_s = np.arange(beats_s[0], beats_s[0] + 60, 1 / 30)
    count = np.interp(t_s, beats_s, np.arange(120))
    rgb = SKIN_RGB * (1 - np.outer(beat(2 * np.pi * count), PULSE_RGB) + rng.normal(0, 0.0005, (len(t_s), 3)))
    readings = push_trace(Monitor(), np.column_stack([t_s, rgb]))[11:]
    published = [(r.bpm, 6 * (count[int(r.t) * 30] - count[int(r.t - 10) * 30])) for r in readings if r.bpm]
    assert published
    assert not [pair for pair in published if is_wrong(*pair)]


@pytest.mark.parametrize("seed", range(3))
def test_a_weak_pulse_is_measured_under_the_cycles_of_a_converted_video(seed):
    assert_right_rate(push_trace(Monitor(), converted_from_25_fps(0.3, seed))[11:], 80, from_s=20)


@pytest.mark.parametrize("seed", range(3))
def test_those_cycles_alone_get_no_rate_once_they_are_learnt_and_are_named(seed):
    """Before that they can pass. That is a limit of the product, which docs/accuracy.md counts."""
    readings = push_trace(Monitor(), converted_from_25_fps(0, seed))
    assert_no_rate(readings[11:])
    assert readings[-1].reason == "compression"


def test_a_noisy_line_that_is_locked_to_the_frames_gets_a_rate_in_under_1_percent_of_three_minutes():
    traces = (locked_line(frames, seed, duration_s=180) for frames in (12, 15, 30) for seed in range(2))
    assert share_with_a_rate([reading for rows in traces for reading in push_trace(Monitor(), rows)]) < 0.01


@pytest.mark.parametrize(("depth", "drift"), [(0.03, 0.002), (0.1, 0.002), (0.3, 0.006)])
def test_a_patch_that_slips_onto_shadow_in_single_frames_gets_a_rate_in_at_most_3_seconds_of_1000(depth, drift):
    rng, t_s = np.random.default_rng(0), np.arange(15 * 300) / 15
    shadow = np.tanh(np.outer(rng.exponential(depth, len(t_s)) ** 2 / depth, (0.8, 1, 1.3)))
    noise = rng.normal(0, 0.03 * depth, shadow.shape) + lfilter([1], [1, -0.7], rng.normal(0, drift, shadow.shape), 0)
    rgb = 0.5 * SKIN_RGB * np.exp(noise - shadow)
    assert share_with_a_rate(push_trace(Monitor(), np.column_stack([t_s, rgb]))) <= 0.003


@pytest.mark.parametrize("bpm", [33, 36, 38])
def test_a_pulse_under_40_is_not_doubled(bpm):
    t_s = np.arange(1200) / 30
    phase = 2 * np.pi * bpm / 60 * (t_s + 0.05 * np.sin(t_s))
    wave = np.cos(phase) + 0.6 * np.cos(2 * phase + 1) + 0.2 * np.cos(3 * phase + 2)
    rgb = SKIN_RGB * (1 - np.outer(wave, PULSE_RGB) + np.random.default_rng(bpm).normal(0, 0.001, (1200, 3)))
    assert not [
        each for each in push_trace(Monitor(), np.column_stack([t_s, rgb])) if each.bpm and is_wrong(each.bpm, bpm)
    ]


@pytest.mark.parametrize("bpm", [60, 72, 120])
@pytest.mark.parametrize("columns", [slice(None), slice(None, None, 2)], ids=["colour", "green"])
def test_a_clean_synthetic_wave_is_measured_though_it_is_locked_to_the_frames(bpm, columns):
    assert_right_rate(push_trace(Monitor(), color_trace(bpm, duration_s=60, noise=0.0001)[:, columns]), bpm)


def test_a_higher_min_confidence_publishes_less():
    rows = color_trace(duration_s=90, noise=0.012)
    lax, strict = (push_trace(Monitor(min_confidence=least), rows) for least in (0.6, 0.99))
    assert sum(r.state == "ok" for r in strict) < sum(r.state == "ok" for r in lax)
    assert all(reading.confidence >= 0.99 for reading in strict if reading.state == "ok")


@pytest.mark.parametrize("least", [0.9995, 1.0])
def test_a_min_confidence_above_the_highest_is_the_strictest_gate_and_not_a_closed_one(least):
    readings = push_trace(Monitor(min_confidence=least), color_trace())
    assert_right_rate(readings, 72)
    highest = load_model_set("default").manifest.confidence_map[2]
    assert {reading.confidence for reading in readings if reading.bpm} == {highest}
    assert highest < 1
