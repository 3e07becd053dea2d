"""Medians of a few dozen values inside a kernel: numba's own takes seconds to compile."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import subkernel


@subkernel
def median_high(values: Floats, count: np.intp) -> float:
    """Sort the first `count` values in place, and return the middle one, or the higher of the two.

    `count` is a numpy integer because numba would compile a second copy for a Python counter's first value.
    """
    for index in range(1, count):
        value, place = values[index], index
        while place and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
    return float(values[count // 2])


@subkernel
def median(values: Floats, count: np.intp) -> float:
    """Sort the first `count` values in place, and return their median, or 0 if there are none."""
    return float(median_high(values, count) + values[(count - 1) // 2]) / 2 if count else 0.0
