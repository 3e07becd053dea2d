"""Counts beats in the unfiltered pulse. The filter smooths an irregular rhythm into a steady one, and this does not."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.vectors import dot

UPSTROKE_CLUES = ("skew", "upstroke_rate", "upstroke_likeness", "upstroke_unevenness", "upstroke_worst")
BEFORE_S, AFTER_S = 0.16, 0.24  # of an upstroke: the part of a beat that keeps its shape at any interval


@kernel
def upstroke_clues(raw: Floats, bpm: float, rate_hz: float) -> tuple[float, float, float, float, float]:
    """Return `UPSTROKE_CLUES`: how lopsided the beats are, their rate against `bpm`, and how alike and even."""
    before, after = round(BEFORE_S * rate_hz), round(AFTER_S * rate_hz)
    slope = np.empty(len(raw) - 1)
    squares, cubes = 1e-12, 0.0
    for at in range(len(slope)):
        slope[at] = raw[at + 1] - raw[at]
        squares, cubes = squares + slope[at] ** 2, cubes + slope[at] ** 3
    skew = cubes * math.sqrt(len(slope)) / squares**1.5
    slope *= math.copysign(1, skew)  # a trace may have either sign, but a pulse rises faster than it falls
    steep = math.sqrt(squares / len(slope))
    shapes, times, beats = np.zeros(before + after + 1), np.empty(len(slope)), 0
    for at in range(before, len(slope) - after):
        left, peak, right = slope[at - 1], slope[at], slope[at + 1]
        if peak > max(left, steep) and peak >= right:
            times[beats], beats = at + 0.5 * (left - right) / (left - 2 * peak + right), beats + 1
            size = _length(slope[at - before : at + after + 1])
            for offset in range(len(shapes)):
                shapes[offset] += slope[at - before + offset] / size
    if beats < 3:
        return abs(skew), 0.0, 0.0, 0.0, 0.0
    total = worst = 0.0
    for beat in range(2, beats):
        change = abs(math.log((times[beat] - times[beat - 1]) / (times[beat - 1] - times[beat - 2])))
        total, worst = total + change, max(worst, change)
    gap = math.log(60 * rate_hz * (beats - 1) / (times[beats - 1] - times[0]) / bpm)
    likeness = -math.log(1.001 - _length(shapes) / beats) / 2
    return abs(skew), math.asinh(20 * gap) / 2, likeness, 3 * total / (beats - 2), worst


@subkernel
def _length(vector: Floats) -> float:
    return math.sqrt(dot(vector, vector))
