"""A streaming band-pass for the pulse band.

The sections are designed here because importing `scipy.signal` costs the daemon 0.8 s and 45 MB.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel

LOW_HZ = 0.55  # just under 40 bpm, and above breathing
HIGH_HZ = 5.0  # keeps the second harmonic up to 150 bpm


def pulse_band(rate_hz: float) -> Floats:
    """Return a second-order Butterworth high-pass and low-pass, as rows of `b0, b1, b2, a1, a2`."""
    sections = []
    for corner_hz, high_pass in ((LOW_HZ, True), (HIGH_HZ, False)):
        k = math.tan(math.pi * corner_hz / rate_hz)
        numerator = (1, -2, 1) if high_pass else (k * k, 2 * k * k, k * k)
        a0 = 1 + math.sqrt(2) * k + k * k
        sections.append(np.array([*numerator, 2 * (k * k - 1), 1 - math.sqrt(2) * k + k * k]) / a0)
    return np.array(sections)


@kernel
def filter_columns(values: Floats, sections: Floats, state: Floats) -> Floats:
    """Filter each column of `values`, updating `state`, of shape (columns, sections, 2), in place."""
    out = np.empty_like(values)
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            x = values[row, column]
            for index in range(sections.shape[0]):
                b0, b1, b2, a1, a2 = sections[index]
                y = b0 * x + state[column, index, 0]
                state[column, index, 0] = b1 * x - a1 * y + state[column, index, 1]
                state[column, index, 1] = b2 * x - a2 * y
                x = y
            out[row, column] = x
    return out


class BandPass:
    """Band-passes several columns at once, block by block."""

    def __init__(self, *, columns: int, rate_hz: float) -> None:
        self._sections = pulse_band(rate_hz)
        self._state = np.zeros((columns, len(self._sections), 2))

    def reset(self) -> None:
        """Forget the signal so far."""
        self._state[:] = 0

    def apply(self, values: Floats) -> Floats:
        """Return the filtered rows, continuing from the last call."""
        return filter_columns(np.ascontiguousarray(values, dtype=np.float64), self._sections, self._state)
