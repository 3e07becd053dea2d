import numpy as np
import pytest
from scipy import signal

from pulsegate.dsp.peaks import find_peaks


@pytest.mark.parametrize("distance", [0, 3, 7.5])
@pytest.mark.parametrize("seed", range(5))
def test_the_peaks_are_those_that_scipy_finds(seed, distance):
    values, height = np.random.default_rng(seed).normal(size=(2, 300))
    expected, _ = signal.find_peaks(values, height=height, distance=distance or None)
    assert find_peaks(values, height=height, distance=distance).indices.tolist() == expected.tolist()


def test_a_peak_is_placed_between_the_samples():
    assert find_peaks(np.cos(2 * np.pi * (np.arange(70) - 5.3) / 20.4)).positions == pytest.approx(
        [5.3, 25.7, 46.1, 66.5], abs=0.01
    )


@pytest.mark.parametrize(("values", "peaks"), [([], []), ([1], []), ([2, 2, 2], []), ([0, 1, 0, 1, 0], [1, 3])])
def test_short_and_flat_signals(values, peaks):
    assert find_peaks(np.array(values, float), distance=1).indices.tolist() == peaks
