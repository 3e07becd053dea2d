"""The form in which every kind of training data reaches the networks."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from pulsegate.core.arrays import Floats


@dataclass(frozen=True)
class Examples:
    """Stretches of equal length, each from the start of a signal. The first two axes are example and sample."""

    features: Floats
    waveform: Floats
    """The true pulse, with a fundamental of size 1."""
    phase: Floats
    """Unwrapped radians of the true pulse's fundamental."""
    present: Floats
    """1 where the trace holds a pulse, 0 where it does not."""

    @classmethod
    def empty(cls, *, count: int, length: int, features: int) -> Self:
        """Allocate room, in half precision where that is enough: hundreds of hours must fit in memory."""
        return cls(
            features=np.zeros((count, length, features), np.float16),
            waveform=np.zeros((count, length), np.float16),
            phase=np.zeros((count, length), np.float32),
            present=np.zeros((count, length), np.float16),
        )

    def overwrite(self, others: "Examples", share: float) -> None:
        """Put `others` in place of the first `share` of these, repeated as often as it takes."""
        count = max(1, round(share * len(self)))
        for field in fields(self):
            getattr(self, field.name)[:count] = getattr(others, field.name)[np.arange(count) % len(others)]

    def __len__(self) -> int:
        return len(self.features)
