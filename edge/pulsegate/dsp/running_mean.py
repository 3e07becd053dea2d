"""An exponential moving average of several columns, block by block."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel


@kernel
def _average(values: Floats, seen: float, span: float, mean: Floats) -> None:
    """Replace each row by the mean up to it."""
    for row in range(len(values)):
        weight = 1.0 / min(seen + row + 1.0, span)
        for column in range(len(mean)):
            mean[column] += (values[row, column] - mean[column]) * weight
            values[row, column] = mean[column]


class RunningMean:
    """Has a time constant of `span` rows. Until then it is a plain mean, so that it starts without bias."""

    def __init__(self, *, columns: int, span: float) -> None:
        self._span, self._seen = float(span), 0.0
        self._mean = np.zeros(columns)

    def apply(self, values: Floats) -> Floats:
        """Return the mean after each row, continuing from the last call."""
        means = np.array(values, np.float64, order="C")
        _average(means, self._seen, self._span, self._mean)
        self._seen += len(values)
        return means
