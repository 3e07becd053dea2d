import numpy as np
import pytest

from pulsegate.inference.segmenter import Segment
from pulsegate.vitals.rate import estimate_rate


def segment(bpm, trust=0.99):
    pulse = np.exp(2j * np.pi * np.cumsum(np.broadcast_to(bpm, 250)) / 60 / 25)
    return Segment(True, 25.0, 0.0, pulse.real, pulse.real, pulse, np.broadcast_to(trust, 250))


@pytest.mark.parametrize("bpm", [40.0, 71.3, 71.6, 200.0])
def test_the_rate_has_no_bins(bpm):
    assert estimate_rate(segment(bpm)).bpm == pytest.approx(bpm, abs=0.01)


def test_untrusted_samples_do_not_count():
    noisy = np.arange(250) < 120
    assert estimate_rate(segment(np.where(noisy, 150, 60), np.where(noisy, 0.01, 0.99))).bpm == pytest.approx(
        60, abs=0.1
    )


def test_a_rate_is_not_held_over_once_the_pulse_has_gone():
    assert estimate_rate(segment(60, np.where(np.arange(250) < 190, 0.99, 0.02))) is None


@pytest.mark.parametrize(("bpm", "trust"), [(30, 0.99), (230, 0.99), (70, 0.0), (70, np.nan)])
def test_no_estimate_out_of_range_or_without_trust(bpm, trust):
    assert estimate_rate(segment(bpm, trust)) is None
