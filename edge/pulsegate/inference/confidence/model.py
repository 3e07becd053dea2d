"""Runs the confidence model, one step for each second, carrying its state."""

from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.inference.confidence.features import CONFIDENCE_FEATURES, ConfidenceFeatures
from pulsegate.inference.runtime import Network
from pulsegate.inference.window import PulseWindow


class ConfidenceModel:
    """Follows one signal. It may skip seconds; it is told how many."""

    def __init__(self, network: Network, inputs: Sequence[str], *, rate_hz: float) -> None:
        self._network = network
        self._inputs = np.array([CONFIDENCE_FEATURES.index(name) for name in inputs])
        self._features = ConfidenceFeatures(rate_hz=rate_hz)
        self._state: Floats = np.zeros(network.state_size, np.float32)

    def logit(self, window: PulseWindow, bpm: float, clock: FrameClock, age_s: float) -> float:
        """Return the log odds that `bpm` is right, and that the pulse is still there, in a signal `age_s` old."""
        row = self._features.row(window, bpm, clock, age_s)
        logits, self._state = self._network(row[None, self._inputs], self._state)
        return float(logits[0, 0])
