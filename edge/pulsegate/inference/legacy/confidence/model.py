"""Runs the confidence model, one step for each second, carrying its state."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.inference.legacy.confidence.features import CONFIDENCE_FEATURES, ConfidenceFeatures
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.window import PulseWindow

_BEST_S = 4.0  # this much clean pulse fixes a rate, whatever the rest of the window holds


class ConfidenceModel:
    """Follows one signal, and may skip seconds. For a set without this network, the segmenter's marks stand in."""

    def __init__(self, models: ModelSet) -> None:
        entry, self._network = models.manifest.judge, models.optional.get("judge")
        self._inputs = np.array([CONFIDENCE_FEATURES.index(name) for name in entry.inputs] if entry else [], int)
        self._features = ConfidenceFeatures(rate_hz=models.manifest.sample_rate_hz)
        self._state: Floats = np.zeros(self._network.state_size if self._network else 0, np.float32)

    def logit(self, window: PulseWindow, bpm: float | None, clock: FrameClock, age_s: float) -> float:
        """Return the log odds that `bpm` is right, and that the pulse is still there, in a signal `age_s` old."""
        if bpm is None:
            return -math.inf
        if self._network is None:
            return _reliability_logit(window)
        row = self._features.row(window, bpm, clock, age_s)
        logits, self._state = self._network(row[None, self._inputs], self._state)
        return float(logits[0, 0])


def _reliability_logit(window: PulseWindow) -> float:
    """Return the log odds of the mean reliability in the window's best seconds."""
    length, best = round(PULSE_BAND.window_s * window.rate_hz), round(_BEST_S * window.rate_hz)
    share = min(float(np.sort(window.reliability[-length:])[-best:].sum(dtype=np.float64)) / best, 0.9999)
    return math.log(share / (1 - share))
