"""Pulse-rate variability: how the intervals between beats vary."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pulsegate.core.arrays import Floats
from pulsegate.vitals.variability import MAX_DEPARTURE, MIN_SPAN_S

_MIN_PAIRS = 20
_NEIGHBOURS = 11

# The default model set's mean absolute errors; docs/recordings.md says how they were measured.
RMSSD_ERROR_MS, SDNN_ERROR_MS = 18, 9
ERROR_BASIS = "mean absolute error of the default models against a finger sensor, on still people of UBFC-rPPG"


@dataclass(frozen=True)
class Variability:
    """Both figures are `None` when there are too few intervals."""

    rmssd_ms: float | None
    sdnn_ms: float | None
    intervals: int
    span_s: float
    """The sum of the intervals used."""

    @property
    def withheld(self) -> str | None:
        """Why there are no figures."""
        needs = f"needs {MIN_SPAN_S:.0f} s of reliable beats, with {_MIN_PAIRS} pairs of successive intervals"
        return f"{needs}; there are {int(self.span_s)} s" if self.rmssd_ms is None else None


def variability(intervals_s: Floats) -> Variability:
    """Return the variability of successive intervals, among which NaN stands for a gap that nothing may cross."""
    normal_s = normal_intervals_s(intervals_s)
    used_s = normal_s[np.isfinite(normal_s)]
    changes_s = np.diff(normal_s)
    changes_s = changes_s[np.isfinite(changes_s)]
    span_s = float(used_s.sum())
    if span_s < MIN_SPAN_S or len(changes_s) < _MIN_PAIRS:
        return Variability(None, None, len(used_s), span_s)
    rmssd_s, sdnn_s = float(np.sqrt(np.mean(changes_s**2))), float(used_s.std(ddof=1))
    return Variability(1000 * rmssd_s, 1000 * sdnn_s, len(used_s), span_s)


def normal_intervals_s(intervals_s: Floats) -> Floats:
    """Turn each interval that is unlike its neighbours into a gap."""
    normal_s = intervals_s.astype(np.float64)
    known = np.flatnonzero(np.isfinite(normal_s))
    if len(known):
        padded_s = np.pad(normal_s[known], _NEIGHBOURS // 2, mode="reflect")
        usual_s = np.median(sliding_window_view(padded_s, _NEIGHBOURS), axis=1)
        normal_s[known[abs(normal_s[known] / usual_s - 1) > MAX_DEPARTURE]] = np.nan
    return normal_s
