"""The median of a few dozen values inside a kernel: numba's own takes seconds to compile."""

import math

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import subkernel


@subkernel
def median(values: Floats, count: int) -> float:
    """Return the median of the first `count` values, or 0 if there are none.

    Counting each value's rank becomes vector code, and at this size beats sorting, whose branches are unpredictable.
    """
    low = high = -math.inf
    for index in range(count):
        value, rank = values[index], 0
        for other in range(count):
            rank += values[other] < value
        low = max(low, value if 2 * rank < count else -math.inf)
        high = max(high, value if 2 * rank <= count else -math.inf)
    return (low + high) / 2 if count else 0.0
