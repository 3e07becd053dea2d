import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.dsp.resample import Resampler

RATE_HZ = 25.0

steps_s = st.lists(st.floats(1e-6, 0.49), min_size=1, max_size=80)
origins_s = st.floats(-1e3, 1e6)


def resampled(t_s, values):
    return Resampler(rate_hz=RATE_HZ).resample(t_s, values.reshape(len(t_s), -1))


def signal_at(steps, origin_s):
    t_s = origin_s + np.cumsum([0, *steps])
    return t_s, np.random.default_rng(len(steps)).normal(size=(len(t_s), 3))


@given(steps_s, origins_s, st.lists(st.integers(0, 81), max_size=10))
def test_how_the_signal_is_cut_into_chunks_never_changes_the_result(steps, origin_s, cuts):
    t_s, values = signal_at(steps, origin_s)
    resampler = Resampler(rate_hz=RATE_HZ)
    chunks = zip(np.split(t_s, sorted(cuts)), np.split(values, sorted(cuts)), strict=True)
    assert np.array_equal(np.concatenate([resampler.resample(*chunk) for chunk in chunks]), resampled(t_s, values))


@given(steps_s, origins_s)
def test_any_signal_gives_a_row_for_each_whole_period_within_its_own_range(steps, origin_s):
    t_s, values = signal_at(steps, origin_s)
    even = resampled(t_s, values)
    assert -0.001 <= sum(steps) * RATE_HZ - len(even) < 1
    assert np.all((even >= values.min(axis=0) - 1e-9) & (even <= values.max(axis=0) + 1e-9))


@given(steps_s)
def test_a_ramp_stays_a_ramp_however_uneven_the_times(steps):
    t_s = np.cumsum([0, *steps])
    even = resampled(t_s, t_s)[:, 0]
    assert even == pytest.approx((np.arange(len(even)) + 0.5) / RATE_HZ, abs=1e-4)


def test_a_fast_camera_s_flicker_is_damped_and_its_pulse_kept():
    t_s = np.arange(1200) / 120
    assert abs(resampled(t_s, np.sin(2 * np.pi * 24 * t_s))).max() < 0.05  # picked values would show it at 60 bpm
    assert abs(resampled(t_s, np.sin(2 * np.pi * 1.2 * t_s))).max() > 0.99
