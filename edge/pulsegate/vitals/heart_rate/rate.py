"""The heart rate, from the samples that the segmenter marks as reliable."""

import math

import numpy as np

from pulsegate.core.bands import PULSE_BAND
from pulsegate.inference.window import PulseWindow

_RELIABILITY_POWER = 4  # a doubtful stretch may slip by a whole beat, so it gets very little weight
_BEST_S = 4.0  # this much clean pulse fixes a rate, whatever the rest of the window holds
_RECENT_S = 2.0
_MIN_RECENT_RELIABILITY = 0.15  # below it the pulse has gone, and the rate would only be held over


def mean_rate(window: PulseWindow) -> float | None:
    """Return the mean rate of the reliable samples in bpm, or `None` if there are none or it is out of range.

    It is the weighted mean of the instantaneous frequency, which counts beats: it has no spectral bins, takes no
    harmonic for the fundamental, and gives an irregular rhythm its mean.
    """
    length = round(PULSE_BAND.window_s * window.rate_hz)
    pulse, reliability = window.pulse[-length:], window.reliability[-length:].astype(np.float64)
    if not reliability[-round(_RECENT_S * window.rate_hz) :].max() >= _MIN_RECENT_RELIABILITY:
        return None
    weights = reliability[1:] ** _RELIABILITY_POWER
    radians = np.angle(pulse[1:] * pulse[:-1].conj()) @ weights / weights.sum()
    bpm, low, high = float(radians) * window.rate_hz * 60 / (2 * math.pi), *PULSE_BAND[:2]
    return min(max(bpm, low), high) if low - 0.5 <= bpm <= high + 0.5 else None


def reliability_logit(window: PulseWindow) -> float:
    """Return the log odds of the mean reliability in the best seconds. It serves a set without a confidence model."""
    length, best = round(PULSE_BAND.window_s * window.rate_hz), round(_BEST_S * window.rate_hz)
    share = min(float(np.sort(window.reliability[-length:])[-best:].sum(dtype=np.float64)) / best, 0.9999)
    return math.log(share / (1 - share))
