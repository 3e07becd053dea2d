"""The heart rate, from the samples that the segmenter marks as reliable."""

import math

import numpy as np

from pulsegate.core.bands import PULSE_BAND
from pulsegate.inference.window import PulseWindow

_RELIABILITY_POWER = 4  # a doubtful stretch may slip by a whole beat, so it gets very little weight
_RECENT_S = 2.0
_MIN_RECENT_RELIABILITY = 0.15  # below it the pulse has gone, and the rate would only be held over


def mean_rate(window: PulseWindow) -> float | None:
    """Return the mean rate of the reliable samples in bpm, or `None` if there are none or it is out of range.

    It is the weighted mean of the instantaneous frequency, which counts beats: it has no spectral bins, takes no
    harmonic for the fundamental, and gives an irregular rhythm its mean.
    """
    if not window.reliability[-round(_RECENT_S * window.rate_hz) :].max() >= _MIN_RECENT_RELIABILITY:
        return None
    length = round(PULSE_BAND.window_s * window.rate_hz)
    weights = window.reliability[-length:][1:].astype(np.float64) ** _RELIABILITY_POWER  # of each step between samples
    pulse = window.pulse[-len(weights) - 1 :]
    radians = np.angle(pulse[1:] * pulse[:-1].conj()) @ weights / weights.sum()
    bpm, low, high = float(radians) * window.rate_hz * 60 / (2 * math.pi), *PULSE_BAND[:2]
    return min(max(bpm, low), high) if low - 0.5 <= bpm <= high + 0.5 else None
