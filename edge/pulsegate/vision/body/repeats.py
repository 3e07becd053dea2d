"""Detects a looping feed without a face, by the noise on the chest: a loop repeats it, and even breaths do not."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box
from pulsegate.vision.chest import read_cells

_SAMPLED = np.s_[17:29:2, 8:42:3]  # 72 cells of the grid, from the collar down
_RECENT_FRAMES, _MAX_FRAMES = 64, 5400  # the second is three minutes at 30 fps
_MIN_CHANGES = 600  # of the recent cells; a key frame alone, which may be like the last, changes fewer
_NEIGHBOURS = 8  # lags; smooth motion, and a codec's pattern of B-frames, also match at one of these
_MIN_PEAK = 0.35  # of correlation, over those neighbours'
_SEARCH_INTERVAL_S, _MEMORY_S = 2.0, 12.0


class RepeatDetector:
    """Correlates the signs of the cells' second differences in time with those of all earlier frames."""

    def __init__(self, place: Box) -> None:
        self._place = place
        self._levels: deque[Floats] = deque(maxlen=3)
        self._signs: deque[bytes] = deque(maxlen=_MAX_FRAMES)
        self._searched_s = self._found_s = -math.inf

    def is_looping(self, t_s: float, luma: Plane) -> bool:
        """Take the next new frame. Return whether it, or some shortly before it, have been seen before."""
        self._levels.append(np.nan_to_num(read_cells(luma, self._place)[_SAMPLED]))
        if len(self._levels) == 3:
            first, second, third = self._levels
            self._signs.append(np.sign(first - 2 * second + third).astype(np.int8).tobytes())
        if abs(t_s - self._searched_s) >= _SEARCH_INTERVAL_S and len(self._signs) > _RECENT_FRAMES + 2 * _NEIGHBOURS:
            self._searched_s = t_s
            if _lone_peak(np.frombuffer(b"".join(self._signs), np.int8).reshape(len(self._signs), -1)) > _MIN_PEAK:
                self._found_s = t_s
        return abs(t_s - self._found_s) < _MEMORY_S


def _lone_peak(signs: NDArray[np.int8]) -> float:
    """Return by how much the last frames correlate better with those at one lag than with those at the lags near it."""
    rows = signs.astype(np.float32)
    if (changes := np.count_nonzero(rows[-_RECENT_FRAMES:])) < _MIN_CHANGES:
        return 0.0
    products, lags = rows[-_RECENT_FRAMES:] @ rows.T, len(rows) - _RECENT_FRAMES
    correlations = np.sum([row[first : first + lags] for first, row in enumerate(products)], axis=0) / changes
    best = int(correlations[:-_NEIGHBOURS].argmax())
    peak, correlations[best] = float(correlations[best]), 0.0
    return peak - float(correlations[max(best - _NEIGHBOURS, 0) : best + _NEIGHBOURS + 1].max())
