"""A median for a few dozen values inside a kernel: numba's own takes seconds to compile."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import subkernel


@subkernel
def median(values: Floats, count: np.intp) -> float:
    """Return the median of the first `count` values, which it sorts in place, or 0 if there are none.

    `count` is a numpy integer because numba would compile a second copy for a Python counter's first value.
    """
    for index in range(1, count):
        value, place = values[index], index
        while place and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
    return float(values[(count - 1) // 2] + values[count // 2]) / 2 if count else 0.0
