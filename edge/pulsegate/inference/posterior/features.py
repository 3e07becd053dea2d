"""The posterior's inputs: for each candidate rate, what every signal does at that rate.

Blood shows in all of the skin, in its own colour, and nowhere else. Its rate wanders, whereas a codec's is locked to
the frame count. Each feature is of about unit size.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import Cycle
from pulsegate.dsp.preprocessor import FeatureBlock
from pulsegate.dsp.scene import SCENE_CHANNELS
from pulsegate.inference.posterior.polar import to_polar
from pulsegate.inference.posterior.signal_features import SIGNAL_FEATURES, SignalFeatures
from pulsegate.inference.posterior.spectra import RATES_BPM, RATES_HZ, SpectrumAnalyzer
from pulsegate.inference.posterior.view_features import VIEW_FEATURES, ViewFeatures

_CONTEXT = ("rate", "age", "long_age", "video", "one_channel", "grey", "frames_a_beat", "amplitude")
_CODEC = ("near_lock", "near_half_lock", "cycle_found", "cycle_near", "cycle_at", "cycle_strength", "cycle_excess")
POSTERIOR_FEATURES = (*_CONTEXT, *_CODEC, *VIEW_FEATURES, *SIGNAL_FEATURES, "movement")
"""Those of a signal that the source lacks are 0."""
MAX_FEATURE = 5.0
MOVEMENT_UNIT = 0.005
"""In face widths. `movement` is the head's root mean square in the pulse band, over `_MOVEMENT_SECONDS`."""

_FIRST_STEP_S = 2.0
_MOVEMENT_SECONDS = 6
_HEAD = [SCENE_CHANNELS.index(name) for name in ("head_x", "head_y")]
_NEAR_BPM, _AT_BPM = 10.0, 2.5
_FIRST_OF_VIEWS = len(_CONTEXT) + len(_CODEC)
_FIRST_OF_SIGNALS = _FIRST_OF_VIEWS + len(VIEW_FEATURES)
_LOG_RATES = 2 * np.log(RATES_BPM / 85)
_LOCK_ORDERS = np.array([[1], [2]])


class PosteriorFeatures:
    """Follows one signal."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz, self._analyzer = rate_hz, SpectrumAnalyzer(rate_hz=rate_hz)
        self._of_views, self._of_signals, self._age_s = ViewFeatures(), SignalFeatures(), 0.0
        self._head_powers = deque[float](maxlen=_MOVEMENT_SECONDS)

    def rows(self, block: FeatureBlock) -> Floats | None:
        """Take the next second. Return `POSTERIOR_FEATURES` for each rate, or `None` if there is too little signal."""
        if block.scene is None or block.key_frames is None or not len(block.scene):
            return None
        self._analyzer.add(block.scene, block.key_frames)
        if (age_s := self._analyzer.samples / self._rate_hz) < _FIRST_STEP_S:
            return None
        elapsed_s, self._age_s = age_s - self._age_s, age_s
        spectra, grey = self._analyzer.spectra(unknown_scale=block.one_channel)
        polar, fps = to_polar(spectra), min(block.clock.frame_rate_hz, 120)
        locked_hz = fps * _LOCK_ORDERS / np.maximum(np.rint(fps * _LOCK_ORDERS / RATES_HZ), 1)

        features = np.zeros((len(RATES_BPM), len(POSTERIOR_FEATURES)), np.float32)
        features[:, 0] = _LOG_RATES
        features[:, 1:6] = min(age_s, 10) / 5, min(age_s, 60) / 30, block.video, block.one_channel, grey
        features[:, 6] = np.minimum(np.log(fps / RATES_HZ / 10), 0.5)
        features[:, 7] = 0 if block.one_channel else np.log(polar[0][0]) / 2 + 0.75
        features[:, 8:10] = np.exp(-(((locked_hz - RATES_HZ) * 60 / _AT_BPM) ** 2)).T
        if block.clock.cycles:
            features[:, 10:_FIRST_OF_VIEWS] = _cycle_features(block.clock.cycles).T
        self._of_views.fill(features[:, _FIRST_OF_VIEWS:_FIRST_OF_SIGNALS], polar, locked_hz, elapsed_s)
        self._of_signals.fill(features[:, _FIRST_OF_SIGNALS:-1], polar)
        self._head_powers.append(float(np.square(block.scene[:, _HEAD]).sum()) / len(block.scene))
        features[:, -1] = math.sqrt(sum(self._head_powers) / len(self._head_powers)) / MOVEMENT_UNIT
        return np.asarray(features.clip(-MAX_FEATURE, MAX_FEATURE, out=features))


def _cycle_features(cycles: Sequence[Cycle]) -> Floats:
    """Return how near each rate is to a harmonic of a codec's cycle, and how much of that line the cycle explains."""
    features, best = np.zeros((5, len(RATES_BPM))), np.zeros(len(RATES_BPM))
    for cycle in cycles:
        index = np.clip(np.round(RATES_HZ / cycle.frequency_hz).astype(int), 1, len(cycle.strength)) - 1
        distance_bpm = np.abs((index + 1) * 60 * cycle.frequency_hz - RATES_BPM)
        strength, excess = cycle.strength[index], cycle.excess[index]
        near, at = np.exp(-((distance_bpm / np.array([[_NEAR_BPM], [_AT_BPM]])) ** 2))
        levels = near * np.log(np.array([strength, excess]) + 0.01) / 2
        weight = (strength * excess + math.ulp(1)) / (_AT_BPM + distance_bpm) ** 2
        features = np.where(weight > best, [np.ones_like(near), near, at, *levels], features)
        best = np.maximum(best, weight)
    return features
