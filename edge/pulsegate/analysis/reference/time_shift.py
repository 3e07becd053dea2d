"""Searches for the time shift at which a reference fits the measured rates best, and tells a true fit from chance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.analysis.reference.truth import Truth
from pulsegate.core.arrays import Floats

MAX_SHIFT_S = 600
_MIN_PAIRS = 20
_MIN_KEPT = 0.5  # share of the rates that a shift must keep; a few pairs could fit by chance
_MIN_CORRELATION = 0.8
# A shift is worth a warning if it halves the error and gains a whole bpm.
_ERROR_SHARE, _MIN_GAIN_BPM = 0.5, 1.0
# That is too little to apply it: on a minute of rates, 3 % of strangers' references pass, because two slow curves are
# easily alike. These limits were set on the same recordings, of UBFC-rPPG and LGI-PPGI.
_MAX_SPREAD_SHARE = 0.8  # of the error that a constant rate would have
_CHANGE_S = 3  # the changes over this time must correlate too, once their trend is removed
_MIN_Z, _Z_PER_BPM = 1.7, 2.0  # that correlation's z-score must exceed the first, and the second for each bpm of error
_SAME_DIP_S, _MIN_RIVAL_RATIO = 5, 1.4  # a shift further than this from the best must have this much more error
_MIN_FITTED_GAIN_BPM = 0.2  # true clocks gain this much from a second's shift, because a reading lags its beats


@dataclass(frozen=True)
class Shift:
    """The best shift, with the mean absolute errors with it and without."""

    later_s: int
    mae: float
    unshifted_mae: float
    """Infinite if no rate has a reference without it."""
    is_clear: bool
    """Whether it can be applied: it is better than none, and than any other, and is no likeness by chance."""

    @property
    def is_likely(self) -> bool:
        """Whether the user should know of it."""
        return self.mae < min(_ERROR_SHARE * self.unshifted_mae, self.unshifted_mae - _MIN_GAIN_BPM)


def best_shift(truth: Truth, seconds: Floats, bpm: Floats) -> Shift | None:
    """Return the shift with the least error, if the two then rise and fall together.

    `seconds` follow one another, on the sensor's clock, and `bpm` are the rates to be scored at them.
    """
    wider_s = seconds[0] + np.arange(-MAX_SHIFT_S, len(seconds) + MAX_SHIFT_S)
    shifted = sliding_window_view(truth.bpm(wider_s), len(seconds))[::-1]
    least = max(_MIN_PAIRS, _MIN_KEPT * np.isfinite(bpm).sum())
    errors = np.array([_mae(bpm, true, least) for true in shifted])
    index = int(errors.argmin())
    best, mae, now = Agreement.of(bpm, shifted[index]), float(errors[index]), _mae(bpm, shifted[MAX_SHIFT_S], 1)
    if math.isinf(mae) or (best.correlation or 0) < _MIN_CORRELATION:
        return None
    is_clear = (
        mae < now - _MIN_FITTED_GAIN_BPM
        and mae < _MAX_SPREAD_SHARE * abs(best.measured - np.median(best.measured)).mean()
        and _MIN_RIVAL_RATIO * mae < errors[abs(np.arange(len(errors)) - index) > _SAME_DIP_S].min()
        and _correlation_of_changes_z(bpm, shifted[index]) > _MIN_Z + _Z_PER_BPM * mae
    )
    return Shift(index - MAX_SHIFT_S, mae, now, bool(is_clear))


def _mae(bpm: Floats, true_bpm: Floats, least_pairs: float) -> float:
    errors = Agreement.of(bpm, true_bpm).errors
    return float(abs(errors).mean()) if len(errors) >= least_pairs else math.inf


def _correlation_of_changes_z(bpm: Floats, true_bpm: Floats) -> float:
    """Return Fisher's z times the root of the count. Any two hearts that calm down share a trend, so it is removed."""
    changes = np.array([rates[_CHANGE_S:] - rates[:-_CHANGE_S] for rates in (bpm, true_bpm)])
    seconds = np.flatnonzero(np.isfinite(changes).all(axis=0))
    if len(seconds) < _MIN_PAIRS / 2:
        return 0.0
    detrended = (row - np.polyval(np.polyfit(seconds, row, 1), seconds) for row in changes[:, seconds])
    correlation = np.clip(Agreement.of(*detrended).correlation or 0, -0.999, 0.999)
    return float(np.arctanh(correlation) * np.sqrt(len(seconds)))
