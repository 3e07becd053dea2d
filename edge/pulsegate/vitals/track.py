"""Remembers a rate that was well established, so that the same rate needs less evidence a little later."""

import math

from pulsegate.vitals.rate import Estimate

_SAME_RATE = 0.08
_FADE_PER_S = 0.05  # in log odds: a clean pulse is forgotten in about a minute
_MEMORY_SHARE = 0.5  # more gave no more coverage on real traces
_FOLLOW_EVIDENCE = 1.0  # an estimate this sure may move the remembered rate


class RateTrack:
    """Adds the past's support to an estimate. It never changes the rate, and never stands in for a missing one."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the rate."""
        self._bpm, self._evidence, self._t_s = 0.0, -math.inf, 0.0

    def evidence(self, estimate: Estimate, t_s: float) -> float:
        """Return the log odds of `estimate`, given those before it, and remember it if it is the surest."""
        remembered = self._evidence - _FADE_PER_S * (t_s - self._t_s)
        if estimate.evidence > remembered:
            self._bpm, self._evidence, self._t_s = estimate.bpm, estimate.evidence, t_s
            return estimate.evidence
        if abs(estimate.bpm - self._bpm) > _SAME_RATE * self._bpm:
            return estimate.evidence
        if estimate.evidence > _FOLLOW_EVIDENCE:
            self._bpm = estimate.bpm
        return estimate.evidence + _MEMORY_SHARE * (remembered - estimate.evidence)
