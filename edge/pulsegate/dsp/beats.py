"""The times of the beats, from the phase of a pulse."""

import math

import numpy as np

from pulsegate.core.arrays import Complexes, Floats


def beat_times_s(t_s: Floats, pulse: Complexes) -> Floats:
    """Return when the pulse completes each turn, at the crest of its fundamental, to a fraction of a sample."""
    turns = np.arctan2(pulse.imag, pulse.real).astype(np.float64) / (2 * math.pi)
    turns[1:] -= np.rint(turns[1:] - turns[:-1]).cumsum()  # unwrapped
    turns = np.maximum.accumulate(turns)
    return np.interp(np.arange(math.floor(turns[0]) + 1, math.ceil(turns[-1])), turns, t_s)
