"""Notices an irregular rhythm, whose early and late beats the filter would smooth into a steady, wrong rate.

The judge does not replace it: alone, it lets several times as many wrong rates through on real irregular rhythms.
"""

import math
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.judge.upstrokes import AFTER_S, BEFORE_S
from pulsegate.vitals.rate import WINDOW_S

# Set on finger recordings of irregular rhythms. Noise makes uneven beats too, but not lopsided ones of one shape.
_MIN_SKEW, _MIN_LIKENESS = 0.3, 0.965
_UNEVEN = 0.15  # change from one interval to the next, in log units, that a quarter of the beats must pass
_SPLIT_BEAT = 0.9  # a larger change is a beat's second wave, taken for a beat
_MEMORY_S = 60.0  # such a rhythm comes and goes
_CALM, _SAME_RATE = 0.3, 0.05  # the largest change, and the gap to the counted rate, that may still be published
_MIN_BEATS = 5


@dataclass(frozen=True)
class _Upstrokes:
    """The steep side of each beat in the unfiltered pulse."""

    bpm: float
    changes: Floats
    """From each interval to the next, in rising order."""
    likeness: float
    """Their mean correlation with their own mean."""


class RhythmWatch:
    """Once it has seen clean beats come unevenly, it passes only a rate that a count of even beats confirms."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._around = np.arange(-round(BEFORE_S * rate_hz), round(AFTER_S * rate_hz) + 1)
        self.reset()

    def reset(self) -> None:
        """Forget the rhythm."""
        self._uneven_s = -math.inf

    def doubts(self, bpm: float, raw: Floats, age_s: float) -> bool:
        """Return whether `bpm` may not be the mean rate of the beats in `raw`, the end of a signal `age_s` old."""
        if age_s <= WINDOW_S + 1:  # in a window that is still filling, one odd beat would be a quarter of them
            return False
        beats = self._upstrokes(raw)
        clean = beats and beats.likeness > _MIN_LIKENESS and abs(_skew(raw)) > _MIN_SKEW
        if beats and clean and beats.changes[len(beats.changes) * 3 // 4] > _UNEVEN and beats.changes[-1] < _SPLIT_BEAT:
            self._uneven_s = age_s
        if age_s - self._uneven_s > _MEMORY_S:
            return False
        return not (beats and beats.changes[-1] < _CALM and abs(beats.bpm / bpm - 1) < _SAME_RATE)

    def _upstrokes(self, raw: Floats) -> _Upstrokes | None:
        slope = np.diff(raw.astype(np.float64))
        slope *= math.copysign(1, _skew(slope))  # a trace may have either sign, but a pulse rises faster than it falls
        steep = np.sort(slope)[len(slope) * 19 // 20] / 2
        at = np.flatnonzero((slope[1:-1] > np.maximum(slope[:-2], steep)) & (slope[1:-1] >= slope[2:])) + 1
        at = at[(at + self._around[0] >= 0) & (at + self._around[-1] < len(slope))]
        if len(at) < _MIN_BEATS:
            return None
        before, peak, after = slope[at - 1], slope[at], slope[at + 1]
        intervals = np.diff(at + 0.5 * (before - after) / (before - 2 * peak + after))
        shapes = slope[at[:, None] + self._around]
        shapes -= shapes.mean(axis=1, keepdims=True)
        usual = shapes.sum(axis=0)
        likeness = shapes @ usual / np.sqrt((shapes**2).sum(axis=1) * (usual @ usual))
        changes = np.sort(np.abs(np.diff(np.log(intervals))))
        return _Upstrokes(60 * self._rate_hz / float(intervals.mean()), changes, float(likeness.mean()))


def _skew(values: Floats) -> float:
    centred = values - values.mean()
    squares = centred * centred
    return float((squares * centred).mean() / (squares.mean() ** 1.5 + 1e-12))
