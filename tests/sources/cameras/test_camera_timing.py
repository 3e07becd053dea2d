import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.core.samples import MAX_GAP_S
from pulsegate.sources.cameras.exposure import Exposure, ExposureRange
from pulsegate.sources.cameras.stream_clock import StreamClock

PI_CAMERA = ExposureRange(shortest_us=75, longest_us=32_000, least_gain=1, most_gain=10)


def placed(stream_s, arrival_s):
    clock = StreamClock()
    return np.array([clock.place(*times) for times in zip(stream_s, arrival_s, strict=True)], dtype=float)


def test_network_jitter_does_not_reach_the_timestamps():
    stream_s = np.arange(300) / 30
    arrival_s = np.maximum.accumulate(500 + stream_s + np.random.default_rng(0).uniform(0, 0.3, 300))
    assert np.diff(placed(stream_s, arrival_s)) == pytest.approx(1 / 30, rel=0.002)


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_a_cameras_drifting_clock_never_breaks_the_signal(drift):
    stream_s = np.arange(20_000.0)
    arrival_s = 500 + stream_s * (1 + drift)
    assert placed(stream_s, arrival_s) == pytest.approx(arrival_s, abs=0.01)


def test_frames_held_up_by_a_stall_are_left_out():
    stream_s = np.arange(300) / 30
    arrival_s = np.where((stream_s > 3) & (stream_s < 7), 7, stream_s)
    t_s = placed(stream_s, arrival_s)
    assert np.isnan(t_s[(stream_s > 3) & (stream_s < 5.9)]).all()
    assert t_s[stream_s >= 7] == pytest.approx(stream_s[stream_s >= 7], abs=0.01)


@given(speed=st.floats(0.2, 50))
def test_a_stream_at_the_wrong_speed_is_cut_up_and_never_squeezed(speed):
    stream_s = np.arange(900) / 30
    t_s = placed(stream_s, stream_s / speed)
    steps_s = np.diff(t_s[~np.isnan(t_s)])
    assert (np.isclose(steps_s, 1 / 30, rtol=0.002) | (steps_s >= MAX_GAP_S)).all()


def test_a_camera_that_gives_no_times_is_timed_by_arrival():
    assert list(placed([0, 0, 0], [5.0, 5.1, 5.3])) == [5.0, 5.1, 5.3]


@given(amount=st.floats(10_000, 250_000), mains_hz=st.sampled_from([50, 60]))
def test_an_indoor_exposure_keeps_its_brightness_in_whole_flicker_periods(amount, mains_hz):
    exposure = PI_CAMERA.steady(Exposure(amount / 2, 2), mains_hz=mains_hz)
    assert exposure.time_us * 2 * mains_hz / 1e6 in map(pytest.approx, (1, 2, 3))
    assert exposure.amount == pytest.approx(amount, rel=0.03)


def test_daylight_gets_a_shorter_exposure_than_one_period():
    assert PI_CAMERA.steady(Exposure(2000, 1), mains_hz=50) == Exposure(2000, 1)
