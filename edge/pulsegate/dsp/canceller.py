"""Adaptive noise cancelling (Widrow et al. 1975, Proc. IEEE 63:1692), by exponentially weighted ridge regression.

The reference signals are the light on the hair, the clothes and the room, the head's position, and the differences
between the face's quarters. Subtracting those differences weights the quarters for the least variance.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.scene import REFERENCE_CHANNELS

_MEMORY_S = 12.0
# The ridge penalty of each kind of reference, as a share of the skin's power. Those that may hold some of the pulse get
# more, so that they do not cancel it. The head's is large because a move of one face width changes the skin by a tenth.
_PENALTIES = {"hair": 0.2, "clothes": 0.1, "room": 0.1, "across": 1.0, "down": 1.0, "diagonal": 1.0, "head": 10.0}
_COLUMNS = [index for index, name in enumerate(REFERENCE_CHANNELS) if name.partition("_")[0] in _PENALTIES]
_RIDGE = np.diag([_PENALTIES[REFERENCE_CHANNELS[index].partition("_")[0]] for index in _COLUMNS])
_FLOOR = 1e-11  # keeps the equations solvable while the skin does not change at all


class NoiseCanceller:
    """Fits its weights in the pulse band, once for each block, and applies them to the unfiltered signals."""

    def __init__(self, *, rate_hz: float) -> None:
        self._memory = _MEMORY_S * rate_hz
        self._band = BandPass(PULSE_BAND, columns=3 + len(_COLUMNS), rate_hz=rate_hz)
        self._covariance = np.zeros((3 + len(_COLUMNS),) * 2)
        self._last, self._removed = np.zeros(len(_COLUMNS)), np.zeros(3)

    def apply(self, skin: Floats, references: Floats) -> Floats:
        """Return the skin's three colours less what `REFERENCE_CHANNELS` explain. All signals start from zero."""
        if not len(skin):
            return skin
        references = references[:, _COLUMNS]
        signals = self._band.apply(np.concatenate([skin, references], axis=1))
        products = signals.T @ signals
        # Each second counts the same, so that one jerk of the head does not set the weights for long.
        self._covariance *= math.exp(-len(skin) / self._memory)
        self._covariance += products / (products[1, 1] / len(skin) + _FLOOR)
        covariance = self._covariance
        ridge = _RIDGE * (covariance[1, 1] + _FLOOR * (1 + covariance.trace()))
        weights = np.linalg.solve(covariance[3:, 3:] + ridge, covariance[3:, :3])
        removed = self._removed + (references - self._last) @ weights  # new weights thus make no step
        self._last, self._removed = references[-1], removed[-1]
        return np.asarray(skin - removed)
