"""What all beat finders share: a peak's time between samples, and how alike the beats are."""

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats


def refined_peaks(values: Floats, peaks: NDArray[np.intp]) -> Floats:
    """Return the positions of `peaks`, each at the vertex of the parabola through its three samples."""
    before, top, after = (values[peaks + offset] for offset in (-1, 0, 1))
    return np.asarray(peaks + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30))


def normalised(beats: Floats) -> Floats:
    """Return each row with a mean of 0 and a length of 1, so that the product of two is their correlation."""
    centred = beats - beats.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-30))


def likeness(beats: Floats) -> Floats:
    """Return the correlation of each row with the template, which is their mean."""
    return np.asarray(normalised(beats) @ normalised(beats.mean(axis=0)))
