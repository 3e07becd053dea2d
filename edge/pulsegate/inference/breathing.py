"""Runs the breathing network: from the motion of the chest to the phase of the breath, and the odds of a right rate."""

from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.observation import CHEST_PARTS
from pulsegate.inference.runtime import Network

RATE_HZ = 5  # so a call, once a second, brings this many new samples
DELAY_S = 2  # how late the phase is
OUTPUT_SHAPE = (1, 2 * RATE_HZ + 1)  # cosine and sine of the phase for each sample, then the log odds

# Each feature is a speed: a weighted sum of the parts' speeds up (0) or to the right (1).
_FEATURES = {
    **{
        f"{part}_{direction}": {(part, axis): 1.0}
        for part in ("chest", "left_shoulder", "right_shoulder", "room")
        for axis, direction in enumerate(("up", "right"))
    },
    "head_up": {("left_head", 0): 0.5, ("right_head", 0): 0.5},
    "head_right": {("left_head", 1): 0.5, ("right_head", 1): 0.5},
    "head_roll": {("left_head", 0): 1.0, ("right_head", 0): -1.0},
    "head_growth": {("left_head", 1): -1.0, ("right_head", 1): 1.0},
    "chest_against_head": {("chest", 0): 1.0, ("left_head", 0): -0.5, ("right_head", 0): -0.5},
}
# These also come as a mean over `LEAD_IN` samples, which damps the noise and the heartbeat before they are compressed.
_SMOOTHED = ("chest_up", "left_shoulder_up", "right_shoulder_up", "head_up", "chest_against_head")
LEAD_IN = 4
CHEST_FEATURES = (*_FEATURES, *(f"{name}_smoothed" for name in _SMOOTHED))
_WEIGHTS = np.array(
    [[terms.get((part, axis), 0) for terms in _FEATURES.values()] for part in CHEST_PARTS for axis in (0, 1)]
)
_SMOOTHED_WEIGHTS = _WEIGHTS[:, [CHEST_FEATURES.index(name) for name in _SMOOTHED]] / LEAD_IN
_UNIT_STEP = 0.001  # face widths a sample, as in a quiet breath


def chest_features(positions: Floats) -> Floats:
    """Return `CHEST_FEATURES` for the rows of `FaceDetails.chest` after the first `LEAD_IN`, compressed by arcsinh."""
    now = positions[LEAD_IN:]
    speeds = (now - positions[LEAD_IN - 1 : -1]) @ _WEIGHTS, (now - positions[:-LEAD_IN]) @ _SMOOTHED_WEIGHTS
    return np.asarray(np.arcsinh(np.concatenate(speeds, axis=1) / _UNIT_STEP))


class BreathingModel:
    """Follows one chest, a second at a time, and carries the network's state."""

    def __init__(self, network: Network, inputs: Sequence[str]) -> None:
        self._network = network
        self._inputs = np.array([CHEST_FEATURES.index(name) for name in inputs])
        self._window = np.zeros(network.input_shape, np.float32)
        self._state: Floats = np.zeros(network.state_size, np.float32)

    def step(self, positions: Floats) -> tuple[Complexes, float]:
        """Take `LEAD_IN` rows and a second's. Return phasors, short where unsure, and the log odds."""
        self._window[:-RATE_HZ] = self._window[RATE_HZ:]
        self._window[-RATE_HZ:] = chest_features(positions)[:, self._inputs]
        (output,), self._state = self._network(self._window, self._state)
        return output[:-1].view(np.complex64), float(output[-1])
