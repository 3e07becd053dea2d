"""A streaming Butterworth band-pass.

The sections are designed here because importing `scipy.signal` costs the daemon 0.8 s and 45 MB.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import Band
from pulsegate.core.jit import kernel


def _sections(band: Band, rate_hz: float) -> Floats:
    """Return a second-order Butterworth high-pass and low-pass, as rows of `b0, b1, b2, a1, a2`."""
    sections = []
    for corner_hz, high_pass in zip(band.corners_hz, (True, False), strict=True):
        k = math.tan(math.pi * corner_hz / rate_hz)
        numerator = (1, -2, 1) if high_pass else (k * k, 2 * k * k, k * k)
        a0 = 1 + math.sqrt(2) * k + k * k
        sections.append(np.array([*numerator, 2 * (k * k - 1), 1 - math.sqrt(2) * k + k * k]) / a0)
    return np.array(sections)


@kernel
def _filter_columns(values: Floats, sections: Floats, state: Floats) -> None:
    """Filter each column in place (transposed direct form II). `state` has the shape (columns, sections, 2)."""
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            x = values[row, column]
            for index in range(sections.shape[0]):
                y = sections[index, 0] * x + state[column, index, 0]
                state[column, index, 0] = sections[index, 1] * x - sections[index, 3] * y + state[column, index, 1]
                state[column, index, 1] = sections[index, 2] * x - sections[index, 4] * y
                x = y
            values[row, column] = x


class BandPass:
    """Band-passes several columns at once, block by block."""

    def __init__(self, band: Band, *, columns: int, rate_hz: float) -> None:
        self._sections = _sections(band, rate_hz)
        self._state = np.zeros((columns, len(self._sections), 2))

    def apply(self, values: Floats) -> Floats:
        """Return the filtered rows, continuing from the last call."""
        filtered = np.array(values, np.float64, order="C")
        _filter_columns(filtered, self._sections, self._state)
        return filtered
