"""The times of the beats, from the phase of a pulse."""

import math

import numpy as np

from pulsegate.core.arrays import Complexes, Floats

_REACH = 5  # samples. The filter works in blocks of that many, and each block's phase has an error of its own


def beat_times_s(t_s: Floats, pulse: Complexes) -> Floats:
    """Return when the pulse completes each turn, at the crest of its fundamental, to a fraction of a sample."""
    turns = np.arctan2(pulse.imag, pulse.real).astype(np.float64) / (2 * math.pi)
    turns[1:] -= np.rint(turns[1:] - turns[:-1]).cumsum()  # unwrapped
    turns = _smoothed(np.maximum.accumulate(turns))
    return np.interp(np.arange(math.floor(turns[0]) + 1, math.ceil(turns[-1])), turns, t_s)


def _smoothed(turns: Floats) -> Floats:
    """Return a centred moving average. It narrows towards the ends, so that adjoining stretches share no beat."""
    index, sums = np.arange(len(turns)), np.concatenate([[0], turns.cumsum()])
    reach = np.minimum(index, index[::-1]).clip(max=_REACH)
    return np.asarray((sums[index + reach + 1] - sums[index - reach]) / (2 * reach + 1))
