"""The best seconds of a signal: those whose samples' quality scores have the largest sum (Gao et al. 2021)."""

import numpy as np

from pulsegate.core.arrays import Floats

BEST_S = 10.0


def best_window(scores: Floats, length: int) -> slice:
    """Return the `length` consecutive scores with the largest sum, or all of them if there are fewer."""
    if len(scores) <= length:
        return slice(0, len(scores))
    totals = np.concatenate([[0.0], np.cumsum(scores, dtype=np.float64)])
    start = int(np.argmax(totals[length:] - totals[:-length]))
    return slice(start, start + length)
