import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.sources.cameras.exposure import Exposure, ExposureRange

PI_CAMERA = ExposureRange(shortest_us=75, longest_us=32_000, least_gain=1, most_gain=10)


@given(amount=st.floats(10_000, 250_000), mains_hz=st.sampled_from([50, 60]))
def test_an_indoor_exposure_keeps_its_brightness_in_whole_flicker_periods(amount, mains_hz):
    exposure = PI_CAMERA.steady(Exposure(amount / 2, 2), mains_hz=mains_hz)
    assert exposure.time_us * 2 * mains_hz / 1e6 in map(pytest.approx, (1, 2, 3))
    assert exposure.amount == pytest.approx(amount, rel=0.03)


def test_daylight_gets_a_shorter_exposure_than_one_period():
    assert PI_CAMERA.steady(Exposure(2000, 1), mains_hz=50) == Exposure(2000, 1)
