"""The gate, which every vital sign passes: it publishes an estimate only when it can be trusted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pulsegate.inference.window import PulseWindow


@dataclass(frozen=True)
class Estimate:
    """A rate that has not yet passed the gate."""

    per_min: float | None
    """`None` if the signal shows no rate."""
    logit: float = -math.inf
    """The networks' log odds that it is right, before calibration."""
    vetoed: bool = False
    """Whether it must not be published, whatever its confidence."""
    early: bool = False
    """Whether the signal is still too short for a rate."""
    window: PulseWindow | None = None
    """The wave that it was taken from."""


@dataclass(frozen=True)
class Decision:
    """What the gate made of one second's estimates."""

    per_min: float | None = None
    """The rate to publish."""
    confidence: float | None = None
    estimate: Estimate = Estimate(None)
    """The best one, whether or not it passed."""


@dataclass(frozen=True)
class ConfidenceMap:
    """Platt scaling, with a ceiling: even the cleanest signal gives a wrong rate now and then."""

    slope: float
    offset: float
    highest: float = 0.999

    def __call__(self, logit: float) -> float:
        """Return the calibrated chance that an estimate is right."""
        return round(min(0.5 + 0.5 * math.tanh((self.slope * logit + self.offset) / 2), self.highest), 3)


class Gate:
    """Keeps no state, so one serves every person."""

    def __init__(self, confidence: ConfidenceMap, threshold: float) -> None:
        """A `threshold` above the highest confidence is the strictest gate, not a closed one."""
        self._confidence = confidence
        self._threshold = min(threshold, confidence.highest)

    def decide(self, estimates: Iterable[Estimate]) -> Decision:
        """Publish the best of the estimates that may be published, if its confidence reaches the threshold."""
        best = max(estimates, key=_rank, default=Estimate(None))
        if best.per_min is None or best.vetoed:
            return Decision(None, None, best)
        confidence = self._confidence(best.logit)
        passes = confidence >= self._threshold and not best.early
        return Decision(round(best.per_min, 1) if passes else None, confidence, best)


def _rank(estimate: Estimate) -> tuple[bool, bool, float]:
    return estimate.per_min is not None and not estimate.vetoed, not estimate.early, estimate.logit
