"""Detects an irregular rhythm, whose early and late beats the filter would smooth into a steady, wrong rate.

The posterior does not replace it, because it reads spectra and not single beats.
"""

import math
from itertools import pairwise

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.peaks import likeness
from pulsegate.dsp.upstrokes import find_upstrokes, rising_slope, skewness, upstroke_shapes

# Set on finger recordings of irregular rhythms. Noise makes uneven beats too, but not asymmetric ones of one shape.
_MIN_SKEWNESS, _MIN_LIKENESS = 0.3, 0.965
_MIN_UNEVEN_CHANGE = 0.15  # change from one interval to the next, in log units, that a quarter of the beats must pass
_MAX_UNEVEN_CHANGE = 0.9  # a larger change is a beat's dicrotic wave, taken for a beat
_MEMORY_S = 60.0  # such a rhythm comes and goes
# In such a rhythm, a rate is published only within these: from beat to beat, and against the rate of the counted beats.
_MAX_INTERVAL_CHANGE, _MAX_RATE_DIFFERENCE = 0.3, 0.05
_MIN_BEATS = 5


class IrregularRhythmDetector:
    """Once it has seen clean beats come unevenly, it passes only a rate that a count of even beats confirms."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._uneven_s = -math.inf

    def doubts(self, bpm: float, raw: Floats, age_s: float) -> bool:
        """Return whether `bpm` may not be the mean rate of the beats in `raw`, the end of a signal `age_s` old."""
        if age_s <= PULSE_BAND.window_s + 1:  # in a window that is still filling, one odd beat is a quarter of them
            return False
        slope = rising_slope(raw)
        upstrokes = find_upstrokes(slope, np.sort(slope)[len(slope) * 19 // 20] / 2, self._rate_hz)
        intervals = [later - earlier for earlier, later in pairwise(upstrokes.positions.tolist())]
        if len(intervals) + 1 < _MIN_BEATS:
            return age_s - self._uneven_s <= _MEMORY_S
        changes = sorted(abs(math.log(later / earlier)) for earlier, later in pairwise(intervals))
        uneven = changes[len(changes) * 3 // 4] > _MIN_UNEVEN_CHANGE and changes[-1] < _MAX_UNEVEN_CHANGE
        if uneven and _is_clean(raw, upstroke_shapes(slope, upstrokes, self._rate_hz)):
            self._uneven_s = age_s
        if age_s - self._uneven_s > _MEMORY_S:
            return False
        counted_bpm = 60 * self._rate_hz * len(intervals) / sum(intervals)
        return not (changes[-1] < _MAX_INTERVAL_CHANGE and abs(counted_bpm / bpm - 1) < _MAX_RATE_DIFFERENCE)


def _is_clean(raw: Floats, shapes: Floats) -> bool:
    """Return whether the wave is asymmetric, and its upstrokes correlate closely with their own mean."""
    return bool(likeness(shapes).mean() > _MIN_LIKENESS and abs(skewness(raw - raw.mean())) > _MIN_SKEWNESS)
