"""The core of all beat finders: a wave's peaks, their times between samples, and how alike the beats are.

The daemon cannot use `scipy.signal` for this, whose import takes 45 MB.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel

Indices: TypeAlias = NDArray[np.intp]


class Peaks(NamedTuple):
    """Local maxima, in order."""

    indices: Indices
    positions: Floats
    """In samples: the vertex of the parabola through each peak and its two neighbours."""

    def only(self, chosen: NDArray[np.bool_]) -> "Peaks":
        """Return the `chosen` ones."""
        return Peaks(self.indices[chosen], self.positions[chosen])


def find_peaks(values: Floats, *, height: float | Floats = -math.inf, distance: float = 0) -> Peaks:
    """Return the peaks above `height`, which may differ by sample. Of two nearer than `distance`, the higher counts."""
    indices, positions = np.empty(len(values) // 2, np.intp), np.empty(len(values) // 2)
    count = _local_maxima(np.array(values, np.float64), np.array(height, np.float64, ndmin=1), indices, positions)
    peaks = Peaks(indices[:count], positions[:count])
    return peaks.only(_highest_within(peaks.indices, values[peaks.indices], distance)) if distance else peaks


@kernel
def _local_maxima(values: Floats, heights: Floats, indices: Indices, positions: Floats) -> int:
    count = 0
    for index in range(1, len(values) - 1):
        before, top, after = values[index - 1], values[index], values[index + 1]
        if top > before and top >= after and top > heights[min(index, len(heights) - 1)]:
            indices[count], positions[count] = index, index + 0.5 * (before - after) / (before - top + (after - top))
            count += 1
    return count


def _highest_within(indices: Indices, heights: Floats, distance: float) -> NDArray[np.bool_]:
    firsts, ends = indices.searchsorted(indices - distance, "right"), indices.searchsorted(indices + distance)
    kept = np.ones(len(indices), bool)
    for peak in np.argsort(heights)[::-1].tolist():
        if kept[peak]:
            kept[firsts[peak] : ends[peak]] = False
            kept[peak] = True
    return kept


def normalised(beats: Floats) -> Floats:
    """Return each row with a mean of 0 and a length of 1, so that the product of two is their correlation."""
    centred = beats - beats.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-30))


def likeness(beats: Floats) -> Floats:
    """Return the correlation of each row with the template, which is their mean."""
    return np.asarray(normalised(beats) @ normalised(beats.mean(axis=0)))
