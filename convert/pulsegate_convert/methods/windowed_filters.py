"""The two ways in which Botina-Monsalve et al. 2022 slide a network along a signal (their equations 4 and 5)."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pulsegate.core.arrays import Floats

WindowFilter = Callable[[Floats], Floats]
"""Maps windows, one to a row, to outputs of the same shape. Each window starts from no state."""


def many_to_many(network: WindowFilter, signal: Floats, *, window: int, step: int = 1, delay: int = 0) -> Floats:
    """Overlap and add every window's output, from a network whose output is `delay` samples late.

    Equation 5 is a bare sum, which fades in and out over a window at each end. The mean has the same shape elsewhere.
    """
    padded = np.pad(signal, (0, max(delay, window - len(signal))))
    starts = np.unique([*range(0, len(padded) - window, step), len(padded) - window])
    outputs = network(sliding_window_view(padded, window)[starts])[:, delay:]
    positions = (starts[:, None] + np.arange(window - delay)).ravel()
    return np.asarray(np.bincount(positions, outputs.ravel()) / np.bincount(positions))[: len(signal)]


def many_to_one(network: WindowFilter, signal: Floats, *, window: int) -> Floats:
    """Forecast each sample from the window before it. The first window has no forecast, and passes unchanged."""
    if len(signal) <= window:
        return signal
    return np.concatenate([signal[:window], network(sliding_window_view(signal[:-1], window))[:, -1]])
