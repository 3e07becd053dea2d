"""Sums up one window and its rate as a row of the confidence model's inputs.

Each number is scaled to be of about unit size.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.inference.legacy.confidence.codec import CODEC_FEATURES, codec_features
from pulsegate.inference.legacy.confidence.spectral import SPECTRAL_FEATURES, SpectralFeatures
from pulsegate.inference.legacy.confidence.steadiness import STEADINESS_FEATURES, SteadinessFeatures
from pulsegate.inference.legacy.confidence.temporal import TEMPORAL_FEATURES, VIEWS, temporal_features
from pulsegate.inference.legacy.confidence.upstrokes import UPSTROKE_FEATURES, upstroke_features
from pulsegate.inference.window import PulseWindow

_LEVELS = ("pos_level", "green_red_level", "pos_complement_level", "pbv_level", "signal_level", "single_channel")
_HISTORY = ("rate", "rate_change", "rate_change_size", "pause", "age")
CONFIDENCE_FEATURES = (
    *TEMPORAL_FEATURES,
    *SPECTRAL_FEATURES,
    *_LEVELS,
    *_HISTORY,
    *UPSTROKE_FEATURES,
    *CODEC_FEATURES,
    *STEADINESS_FEATURES,
)
_CLIP = 4.0


class ConfidenceFeatures:
    """Follows one signal, and gives a row of `CONFIDENCE_FEATURES` for each second that has a rate."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = float(rate_hz)
        self._spectra = SpectralFeatures(rate_hz=rate_hz)
        self._steadiness = SteadinessFeatures()
        self._last: tuple[float, float] | None = None

    def row(self, window: PulseWindow, bpm: float, clock: FrameClock, age_s: float) -> Floats:
        """Return the features of a window whose rate is `bpm`, when the signal is `age_s` old."""
        channels, reliability = window.channels, window.reliability
        rows = np.array([reliability, *(channels[name] for name in ("surge", "jump", *VIEWS, *_LEVELS))], np.float64)
        views, levels = rows[3 : -len(_LEVELS)], rows[-len(_LEVELS) :]
        (last_bpm, last_s), self._last = self._last or (bpm, 0.0), (bpm, age_s)
        change = math.asinh(50 * math.log(bpm / last_bpm))
        parts = (
            temporal_features(window.pulse.astype(np.complex128), rows[: -len(_LEVELS)], bpm, self._rate_hz),
            self._spectra.features(views, bpm, age_s - last_s),
            levels.sum(axis=1) / len(reliability),
            (3 * math.log(bpm / 85), change, abs(change), min(age_s - last_s - 1, 10) / 4, min(age_s, 20) / 10),
            upstroke_features(views[0], bpm, self._rate_hz),
            codec_features(clock.cycles, bpm),
            self._steadiness.features(window, bpm, clock.frame_rate_hz),
        )
        return np.concatenate(parts, dtype=np.float32).clip(-_CLIP, _CLIP)
