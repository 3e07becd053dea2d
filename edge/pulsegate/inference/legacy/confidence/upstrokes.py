"""Counts beats in the unfiltered pulse. The filter smooths an irregular rhythm into a steady one, and this does not."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.upstrokes import find_upstrokes, rising_slope, skewness, upstroke_shapes

UPSTROKE_FEATURES = ("skew", "upstroke_rate", "upstroke_likeness", "upstroke_unevenness", "upstroke_worst")


def upstroke_features(raw: Floats, bpm: float, rate_hz: float) -> tuple[float, ...]:
    """Return `UPSTROKE_FEATURES`: the beats' asymmetry, their rate against `bpm`, their likeness and regularity."""
    slope = rising_slope(raw)
    upstrokes = find_upstrokes(slope, math.sqrt(slope @ slope / len(slope)), rate_hz)
    intervals, shapes = np.diff(upstrokes.positions), upstroke_shapes(slope, upstrokes, rate_hz)
    if len(shapes) < 3:
        return skewness(slope), 0.0, 0.0, 0.0, 0.0
    changes = np.abs(np.log(intervals[1:] / intervals[:-1]))
    gap = math.log(60 * rate_hz * len(intervals) / intervals.sum() / bpm)
    mean_shape = (shapes / np.sqrt((shapes**2).sum(axis=1, keepdims=True))).sum(axis=0) / len(shapes)
    likeness = -math.log(1.001 - math.sqrt(mean_shape @ mean_shape)) / 2
    return skewness(slope), math.asinh(20 * gap) / 2, likeness, 3 * changes.sum() / len(changes), changes.max()
