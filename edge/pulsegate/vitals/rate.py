"""The heart rate, from the samples that the segmenter trusts."""

import math
from dataclasses import dataclass

import numpy as np

from pulsegate.inference.segmenter import Segment

MIN_BPM, MAX_BPM = 40.0, 200.0
WINDOW_S = 9.0  # the filter runs about a second behind, which makes this the last 10 s
_TRUST_POWER = 4  # a doubtful stretch may slip by a whole beat, so it counts for very little
_EVIDENCE_S = 4.0  # this much clean pulse fixes a rate, whatever the rest of the window holds
_RECENT_S = 2.0
_MIN_RECENT_TRUST = 0.15  # below it the pulse has gone, and the rate would only be held over


@dataclass(frozen=True)
class Estimate:
    """A rate that has not yet passed the gate."""

    bpm: float
    evidence: float
    """Log odds of the segmenter's trust in the window's best seconds. It serves a model set that has no judge."""


def estimate_rate(segment: Segment) -> Estimate | None:
    """Return the mean rate of the trusted samples, or `None` if there are none or it is out of range.

    The rate is how fast the pulse's phase advances, which counts beats: it has no spectral bins, takes no harmonic
    for the fundamental, and gives an irregular rhythm its mean.
    """
    length = round(WINDOW_S * segment.rate_hz)
    pulse, trust = segment.pulse[-length:], segment.trust[-length:].astype(np.float64)
    if not trust[-round(_RECENT_S * segment.rate_hz) :].max() >= _MIN_RECENT_TRUST:
        return None
    radians = np.average(np.angle(pulse[1:] * pulse[:-1].conj()), weights=trust[1:] ** _TRUST_POWER)
    bpm = float(radians) * segment.rate_hz * 60 / (2 * math.pi)
    if not MIN_BPM - 0.5 <= bpm <= MAX_BPM + 0.5:
        return None
    best = round(_EVIDENCE_S * segment.rate_hz)
    share = min(float(np.sort(trust)[-best:].sum()) / best, 0.9999)
    return Estimate(min(max(bpm, MIN_BPM), MAX_BPM), math.log(share / (1 - share)))
