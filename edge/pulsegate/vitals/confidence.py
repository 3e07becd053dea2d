"""From evidence to the chance that a rate is right."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class ConfidenceMap:
    """A logistic curve of the evidence, with a ceiling: even the cleanest pulse is wrong now and then."""

    slope: float
    offset: float
    highest: float = 0.999

    def __call__(self, evidence: float) -> float:
        """Return the confidence for `evidence`, which is in log odds."""
        return round(min(0.5 + 0.5 * math.tanh((self.slope * evidence + self.offset) / 2), self.highest), 3)
