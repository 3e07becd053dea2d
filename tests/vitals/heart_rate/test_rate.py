import numpy as np
import pytest

from pulsegate.inference.window import PulseWindow
from pulsegate.vitals.heart_rate.rate import mean_rate


def window(bpm, reliability=0.99):
    pulse = np.exp(2j * np.pi * np.cumsum(np.broadcast_to(bpm, 250)) / 60 / 25)
    return PulseWindow(True, 25.0, 0.0, pulse.real, pulse.real, pulse, np.broadcast_to(reliability, 250))


@pytest.mark.parametrize("bpm", [40.0, 71.3, 71.6, 200.0])
def test_the_rate_has_no_bins(bpm):
    assert mean_rate(window(bpm)) == pytest.approx(bpm, abs=0.01)


def test_unreliable_samples_do_not_count():
    noisy = np.arange(250) < 120
    assert mean_rate(window(np.where(noisy, 150, 60), np.where(noisy, 0.01, 0.99))) == pytest.approx(60, abs=0.1)


def test_a_rate_is_not_held_over_once_the_pulse_has_gone():
    assert mean_rate(window(60, np.where(np.arange(250) < 190, 0.99, 0.02))) is None


@pytest.mark.parametrize(("bpm", "reliability"), [(30, 0.99), (230, 0.99), (70, 0.0), (70, np.nan)])
def test_no_estimate_out_of_range_or_without_reliable_samples(bpm, reliability):
    assert mean_rate(window(bpm, reliability)) is None
