"""The form in which every kind of training data reaches the networks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pulsegate.arrays import Floats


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

    def __len__(self) -> int:
        return len(self.features)
