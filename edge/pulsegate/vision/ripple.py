"""The ripple: a rhythm that many places share out of phase, as from rolling bands or a swaying face's shading.

Such a rhythm cancels in a mean, or nearly so. A pulse has none, since it has almost one phase over the whole face.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import subkernel
from pulsegate.core.jit.median import median
from pulsegate.core.jit.scratch import scratch

_LEVEL_S = 0.6  # slower changes are forgotten; 40 bpm keeps 93 % of its size
_SIGN_S = 3.0


@subkernel
def ripple(changes: Floats, step_s: float, state: Floats) -> float:
    """Take each place's change of log brightness beyond the common one, or NaN, and return the ripple's level.

    Each place learns the sign of its correlation with the ripple, which is the median of the places times their
    signs: a robust power iteration for their first principal component. A pattern in a few places is ignored.
    """
    kept, turned, count = math.exp(-step_s / _LEVEL_S), scratch(len(changes), np.float64), 0
    for place in range(len(changes)):
        state[place, 0] *= kept
        if not math.isnan(changes[place]):
            state[place, 0] += changes[place]
            turned[count] = state[place, 0] if state[place, 1] >= 0 else -state[place, 0]
            count += 1
    level = median(turned, count)
    for place in range(len(changes)):
        state[place, 1] += (state[place, 0] * level - state[place, 1]) * step_s / (step_s + _SIGN_S)
    return level


def ripple_state(places: int) -> Floats:
    """Return the state to begin with. The signs are pseudo-random, so that no pattern is orthogonal to them."""
    state = np.zeros((places, 2))
    state[:, 1] = 1e-30 * np.sin(np.arange(places) ** 2)
    return state
