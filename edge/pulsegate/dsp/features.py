"""The networks' inputs: band-passed colour projections at unit gain, and their relative levels.

One projection cannot tell a pulse from pedalling or swaying. Several, with the ratios of their levels, show the
colour of each rhythm, which the networks compare with that of blood. Training uses this same code.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.jit import kernel
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.projections import POS_AXES, RunningCovariance, pbv_weights, pos_weights
from pulsegate.dsp.running_mean import running_mean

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
_SIGNAL_LEVEL, _SURGE, _JUMP, _SINGLE_CHANNEL = range(FEATURES.index("signal_level"), len(FEATURES))
_LEVEL_S = 1.0  # short enough to recover from a spike, long enough not to follow a 40 bpm wave
_SLOW_LEVEL_S = 8.0
_COVARIANCE_S = 2.0
_MAX_STEP = 3.0  # in mean steps; a pulse's upstroke stays under it, a jump of the face box does not
_PBV_LOADING = 3e-4  # share of the total variance; keeps PbV from cancelling a pulse of slightly another colour
_POS_MAX_ALPHA = 100.0  # the shipped networks were trained with this and the loading above
_TYPICAL_LEVEL = 3e-3
_CLIP = 4.0
_TINY = 1e-30


@kernel
def _limit_steps(values: Floats, seen: float, span: float, last: Floats, mean_step: Floats, features: Floats) -> None:
    """Rebuild a signal from its steps, in place, shortening outliers, which would ring in the band-pass for seconds.

    `last` holds the row that went in before, and the one that came out.
    """
    for row in range(len(values)):
        size = 0.0
        for column in range(values.shape[1]):
            size += abs(values[row, column] - last[0, column])
        mean_step[0] = running_mean(mean_step[0], size, seen + row, span)
        kept = min(1.0, (_MAX_STEP * mean_step[0] + _TINY) / (size + _TINY))
        features[row, _JUMP] = 3.0 * (1.0 - kept)
        for column in range(values.shape[1]):
            last[1, column] += kept * (values[row, column] - last[0, column])
            last[0, column], values[row, column] = values[row, column], last[1, column]


@kernel
def _normalise(signals: Floats, seen: float, rate_hz: float, roots: Floats, features: Floats) -> None:
    """Fill in the signals at unit gain, and their levels. `roots` has each signal's running one, and then a slow one.

    A level is the squared mean of the root magnitude, which a spike disturbs only briefly.
    """
    for row in range(len(signals)):
        for column in range(signals.shape[1]):
            roots[column] = running_mean(
                roots[column], math.sqrt(abs(signals[row, column])), seen + row, _LEVEL_S * rate_hz
            )
            level, main_level = roots[column] ** 2 + _TINY, roots[0] ** 2 + _TINY
            features[row, column] = signals[row, column] / (1.5 * level)
            if column:
                features[row, _PROJECTIONS - 1 + column] = 0.5 * math.log(level / main_level)
                features[row, _SIGNAL_LEVEL] = 0.5 * math.log(main_level / _TYPICAL_LEVEL)
        roots[-1] = running_mean(roots[-1], roots[0], seen + row, _SLOW_LEVEL_S * rate_hz)
        features[row, _SURGE] = 3.0 * math.log((roots[0] + _TINY) / (roots[-1] + _TINY))
        features[row, _SINGLE_CHANNEL] = signals.shape[1] == 1


class FeatureExtractor:
    """Turns evenly spaced samples into rows of `FEATURES`, causally. How the input is cut up changes nothing."""

    def __init__(self, *, color: bool, rate_hz: float) -> None:
        self._color, self._rate_hz, self._seen = color, float(rate_hz), 0.0
        self._last, self._mean_step = np.zeros((2, 3 if color else 1)), np.zeros(1)
        self._band = BandPass(PULSE_BAND, columns=3 if color else 1, rate_hz=rate_hz)
        self._covariance = RunningCovariance(_COVARIANCE_S * rate_hz)
        self._roots = np.zeros(_PROJECTIONS + 1)

    def extract(self, values: Floats) -> Floats:
        """Take rows of `absorbance(rgb)`, or of one channel on any scale, and return a row of features for each."""
        features = np.zeros((len(values), len(FEATURES)), np.float32)
        if not len(values):
            return features
        if not self._seen:
            self._last[0] = values[0]
        limited = np.array(values, np.float64, order="C")
        _limit_steps(limited, self._seen, _LEVEL_S * self._rate_hz, self._last, self._mean_step, features)
        signals = self._band.apply(limited)
        _normalise(self._project(signals) if self._color else signals, self._seen, self._rate_hz, self._roots, features)
        self._seen += len(values)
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
