"""How well scores separate reliable samples from unreliable ones."""

import math
from dataclasses import dataclass
from typing import Self

from pulsegate.core.arrays import Floats
from pulsegate_convert.methods.peak_labels import Flags
from pulsegate_convert.tables import percent

HEADER = ("Accuracy", "Majority class", "Balanced accuracy", "Sensitivity", "Specificity")


@dataclass(frozen=True)
class Confusion:
    """Shares of samples. Reliable is the positive class."""

    accuracy: float
    sensitivity: float
    specificity: float
    majority_class: float
    """The accuracy of always predicting the commoner class."""

    @classmethod
    def of(cls, scores: Floats, labels: Floats) -> Self:
        """Compare at the papers' threshold of 0.5."""
        found, true = scores > 0.5, labels > 0.5
        return cls(_share(found == true), _share(found[true]), _share(~found[~true]), max(_share(true), _share(~true)))

    @property
    def balanced(self) -> float:
        """The accuracy if both classes were equally common. Always giving the same answer gets a half."""
        return (self.sensitivity + self.specificity) / 2

    def cells(self) -> list[str]:
        """Return the cells under `HEADER`."""
        shares = self.accuracy, self.majority_class, self.balanced, self.sensitivity, self.specificity
        return [percent(share) for share in shares]


def _share(flags: Flags) -> float:
    return float(flags.mean()) if len(flags) else math.nan
