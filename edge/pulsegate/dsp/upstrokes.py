"""Finds beats in an unfiltered pulse by their systolic upstrokes, the peaks of its first derivative."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import Peaks, find_peaks

_BEFORE_S, _AFTER_S = 0.16, 0.24  # around an upstroke: the part of a beat that keeps its shape at any interval


def skewness(values: Floats) -> float:
    """Return the third moment about zero, in units of the root mean square."""
    squares = values * values
    return float(squares @ values * math.sqrt(len(values)) / (squares.sum() + 1e-12) ** 1.5)


def rising_slope(pulse: Floats) -> Floats:
    """Return the first derivative, with its upstrokes positive: a pulse rises faster than it falls."""
    slope = np.subtract(pulse[1:], pulse[:-1], dtype=np.float64)
    return np.asarray(slope * math.copysign(1, slope**2 @ slope))


def find_upstrokes(slope: Floats, threshold: float, rate_hz: float) -> Peaks:
    """Return the peaks of `slope` above `threshold` that have room for their shape around them."""
    before, after = round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz)
    heights = np.full(len(slope), math.inf)
    heights[before:-after] = threshold
    return find_peaks(slope, height=heights)


def upstroke_shapes(slope: Floats, upstrokes: Peaks, rate_hz: float) -> Floats:
    """Return a row of `slope` around each upstroke."""
    return slope[upstrokes.indices[:, None] + np.arange(-round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz) + 1)]
