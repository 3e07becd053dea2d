"""The networks' inputs: band-passed colour projections at unit gain, and their relative levels.

One projection cannot tell a pulse from pedalling or swaying. Several, with the ratios of their levels, show the
colour of each rhythm, which the networks compare with that of blood. Training uses this same code.
"""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.projections import POS_AXES, RunningCovariance, pbv_weights, pos_weights
from pulsegate.dsp.running_mean import RunningMean

FEATURES = (
    "signal",  # green, or the only channel; like the next four, it rises with blood volume
    "pos",
    "green_red",
    "pos_complement",
    "pbv",
    "pos_level",  # these four are log ratios to the level of `signal`
    "green_red_level",
    "pos_complement_level",
    "pbv_level",
    "signal_level",  # as a share of the skin's brightness; 0 for a single channel, whose scale is unknown
    "surge",  # the level of `signal` now, against its last several seconds
    "jump",  # how much of a sudden step was cut away
    "single_channel",
)

_PROJECTIONS = 5
_LEVEL_S = 1.0  # short enough to recover from a spike, long enough not to follow a 40 bpm wave
_SLOW_LEVEL_S = 8.0
_COVARIANCE_S = 2.0
_MAX_STEP = 3.0  # in mean steps; a pulse's upstroke stays under it, a jump of the face box does not
_PBV_LOADING = 3e-4  # share of the total variance; keeps PbV from cancelling a pulse of slightly another colour
_POS_MAX_ALPHA = 100.0  # the shipped networks were trained with this and the loading above
_TYPICAL_LEVEL = 3e-3
_CLIP = 4.0
_TINY = 1e-30


class _StepLimiter:
    """Rebuilds a signal from its steps, shortening outliers, which would ring in the band-pass for seconds."""

    def __init__(self, *, columns: int, rate_hz: float) -> None:
        self._mean_step = RunningMean(columns=1, span=_LEVEL_S * rate_hz)
        self._last_input: Floats | None = None
        self._last_output: Floats = np.zeros((1, columns))

    def apply(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the limited signal, and the share of each step that was cut away."""
        steps = values - np.concatenate([values[:1] if self._last_input is None else self._last_input, values[:-1]])
        size = np.abs(steps).sum(axis=1, keepdims=True)
        kept = np.minimum(1.0, (_MAX_STEP * self._mean_step.apply(size) + _TINY) / (size + _TINY))
        limited = np.concatenate([self._last_output, kept * steps]).cumsum(axis=0)[1:]
        self._last_input, self._last_output = values[-1:].copy(), limited[-1:]
        return limited, 1.0 - kept[:, 0]


class FeatureExtractor:
    """Turns evenly spaced samples into rows of `FEATURES`, causally. How the input is cut up changes nothing."""

    def __init__(self, *, color: bool, rate_hz: float) -> None:
        self._color = color
        self._limiter = _StepLimiter(columns=3 if color else 1, rate_hz=rate_hz)
        self._band = BandPass(PULSE_BAND, columns=3 if color else 1, rate_hz=rate_hz)
        self._covariance = RunningCovariance(_COVARIANCE_S * rate_hz)
        # Levels are squared means of root magnitude, which a spike disturbs only briefly.
        self._roots = RunningMean(columns=_PROJECTIONS if color else 1, span=_LEVEL_S * rate_hz)
        self._slow_root = RunningMean(columns=1, span=_SLOW_LEVEL_S * rate_hz)

    def extract(self, values: Floats) -> Floats:
        """Take rows of `absorbance(rgb)`, or of one channel on any scale, and return a row of features for each."""
        features = np.zeros((len(values), len(FEATURES)), np.float32)
        if not len(values):
            return features
        limited, cut = self._limiter.apply(values)
        signals = self._band.apply(limited)
        signals = self._project(signals) if self._color else signals
        roots = self._roots.apply(np.sqrt(np.abs(signals)))
        levels, root = roots**2 + _TINY, roots[:, :1]
        features[:, : signals.shape[1]] = signals / (1.5 * levels)
        if self._color:
            features[:, 5:9] = 0.5 * np.log(levels[:, 1:] / levels[:, :1])
            features[:, 9] = 0.5 * np.log(levels[:, 0] / _TYPICAL_LEVEL)
        features[:, 10:11] = 3.0 * np.log((root + _TINY) / (self._slow_root.apply(root) + _TINY))
        features[:, 11], features[:, 12] = 3.0 * cut, not self._color
        return features.clip(-_CLIP, _CLIP, out=features)

    def _project(self, rgb: Floats) -> Floats:
        """Return the five projections of band-passed absorbance."""
        covariance, mixes = self._covariance.apply(rgb), np.empty((len(rgb), _PROJECTIONS, 3))
        mixes[:, 0], mixes[:, 2] = (0, 1, 0), (-1, 1, 0)
        mixes[:, 1] = pos_weights(covariance, _POS_MAX_ALPHA)
        mixes[:, 3] = 2 * POS_AXES[0] - mixes[:, 1]
        mixes[:, 4] = pbv_weights(covariance, _PBV_LOADING)
        return np.asarray((mixes * rgb[:, None]).sum(axis=2))


def absorbance(brightness: Floats) -> Floats:
    """Return -log(brightness): it rises with blood volume, and the light's strength and the file's scale drop out."""
    return np.asarray(-np.log(np.maximum(brightness, 1e-6)))
