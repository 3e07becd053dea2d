import numpy as np
import pytest

from pulsegate.inference.legacy.confidence.steadiness import STEADINESS_FEATURES, SteadinessFeatures
from pulsegate.inference.window import PulseWindow

T_S = np.arange(1000) / 25


def locking_values(bpm, frame_rate_hz=30.0, seconds=range(3, 41)):
    bpm, steadiness = np.broadcast_to(bpm, T_S.shape), SteadinessFeatures()
    pulse = np.exp(2j * np.pi * np.cumsum(bpm) / 60 / 25)
    for second in seconds:
        first = max(0, 25 * second - 250)
        part = pulse[first : 25 * second]
        window = PulseWindow(False, 25.0, first / 25, part.real, part.real, part, np.ones(len(part)))
        row = steadiness.features(window, bpm[first : 25 * second].mean(), frame_rate_hz)
    return dict(zip(STEADINESS_FEATURES, 1.003 - np.exp(-1.5 * row), strict=True))


@pytest.mark.parametrize("seconds", [range(3, 41), [3, 11, 19, 20, 29, 38, 40]], ids=["every second", "with skips"])
def test_a_period_of_twelve_frames_is_locked_to_them(seconds):
    assert locking_values(150, seconds=seconds)["frame_lock_30s"] == pytest.approx(1, abs=0.001)


def test_a_paced_heart_is_steady_and_not_locked_to_the_frames():
    values = locking_values(150, frame_rate_hz=29.0)
    assert values["steadiness_30s"] > 0.99
    assert max(values["frame_lock_30s"], values["frame_lock_x2_30s"]) < 0.5


def test_a_heart_that_wanders_by_two_percent_is_neither():
    values = locking_values(150 + 3 * np.sin(2 * np.pi * T_S / 20))
    assert max(values["steadiness_30s"], values["frame_lock_30s"]) < 0.9
