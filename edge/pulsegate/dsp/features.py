"""The networks' inputs: band-passed colour projections at unit gain, and their relative levels.

One projection cannot tell a pulse from pedalling or swaying. Several, with the ratios of their levels, show the
colour of each rhythm, which the networks compare with that of blood. Training uses this same code.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.projections import pbv_weights, pos_weights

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
_SIGNAL_LEVEL, _SURGE, _JUMP, _SINGLE = range(FEATURES.index("signal_level"), len(FEATURES))
_LEVEL_S = 1.0  # short enough to recover from a spike, long enough not to follow a 40 bpm wave
_SLOW_LEVEL_S = 8.0
_COVARIANCE_S = 2.0
_MAX_STEP = 3.0  # in mean steps; a pulse's upstroke stays under it, a jump of the face box does not
_PBV_LOADING = 3e-4  # share of the total variance; keeps PbV from cancelling a pulse of slightly another colour
_POS_MAX_ALPHA = 100.0  # the shipped networks were trained with this and the loading above
_TYPICAL_LEVEL = 3e-3
_CLIP = 4.0
_TINY = 1e-30


class FeatureExtractor:
    """Turns evenly spaced samples into rows of `FEATURES`, causally. How the input is cut up changes nothing."""

    def __init__(self, *, color: bool, rate_hz: float) -> None:
        self._rate_hz, self._seen, columns = float(rate_hz), 0, 3 if color else 1
        self._band = BandPass(PULSE_BAND, columns=columns, rate_hz=rate_hz)
        self._limiter, self._covariance = np.zeros((3, columns)), np.zeros((3, 3))
        self._roots = np.zeros(1 + (_PROJECTIONS if color else 1))

    def extract(self, values: Floats) -> Floats:
        """Take rows of `absorbance(rgb)`, or of one channel on any scale, and return a row of features for each."""
        features, limited = np.zeros((len(values), len(FEATURES)), np.float32), np.array(values, np.float64, order="C")
        _limit_steps(limited, self._seen, self._rate_hz, self._limiter, features)
        _fill_features(self._band.apply(limited), self._seen, self._rate_hz, self._covariance, self._roots, features)
        self._seen += len(values)
        return features.clip(-_CLIP, _CLIP, out=features)


@kernel
def _limit_steps(values: Floats, seen: int, rate_hz: float, state: Floats, features: Floats) -> None:
    """Rebuild a signal from its steps, shortening outliers, which would ring in the band-pass for seconds."""
    last_input, last_output, mean_step = state[0], state[1], state[2]
    for row in range(len(values)):
        size = 0.0
        for column in range(values.shape[1]):
            size += abs(values[row, column] - last_input[column]) if seen + row else 0.0
        mean_step[0] += (size - mean_step[0]) / min(seen + row + 1.0, _LEVEL_S * rate_hz)
        kept = min(1.0, (_MAX_STEP * mean_step[0] + _TINY) / (size + _TINY))
        for column in range(values.shape[1]):
            last_output[column] += kept * (values[row, column] - last_input[column]) if seen + row else 0.0
            last_input[column], values[row, column] = values[row, column], last_output[column]
        features[row, _JUMP] = 3 * (1 - kept)


@kernel
def _fill_features(
    values: Floats, seen: int, rate_hz: float, covariance: Floats, roots: Floats, features: Floats
) -> None:
    """Take band-passed rows. Levels are squared means of root magnitude, which a spike disturbs only briefly."""
    signals, color = scratch(_PROJECTIONS, np.float64), values.shape[1] == 3
    for row in range(len(values)):
        count, signals[0] = seen + row + 1.0, values[row, 0]
        if color:
            _project(values[row], 1 / min(count, _COVARIANCE_S * rate_hz), covariance, signals)
        for index in range(len(roots) - 1):
            roots[index] += (math.sqrt(abs(signals[index])) - roots[index]) / min(count, _LEVEL_S * rate_hz)
            level = roots[index] * roots[index] + _TINY
            features[row, index] = signals[index] / (1.5 * level)
            if index:
                features[row, _PROJECTIONS - 1 + index] = 0.5 * math.log(level / (roots[0] * roots[0] + _TINY))
            elif color:
                features[row, _SIGNAL_LEVEL] = 0.5 * math.log(level / _TYPICAL_LEVEL)
        roots[-1] += (roots[0] - roots[-1]) / min(count, _SLOW_LEVEL_S * rate_hz)
        features[row, _SURGE] = 3 * math.log((roots[0] + _TINY) / (roots[-1] + _TINY))
        features[row, _SINGLE] = 0.0 if color else 1.0


@subkernel
def _project(rgb: Floats, weight: float, covariance: Floats, signals: Floats) -> None:
    """Add a sample of band-passed absorbance to the running `covariance`, and fill in its five projections."""
    for row in range(3):
        for column in range(3):
            covariance[row, column] += (rgb[row] * rgb[column] - covariance[row, column]) * weight
    pos, pbv = pos_weights(covariance, _POS_MAX_ALPHA), pbv_weights(covariance, _PBV_LOADING)
    red, green, blue = rgb[0], rgb[1], rgb[2]
    signals[0], signals[1], signals[2] = green, pos[0] * red + pos[1] * green + pos[2] * blue, green - red
    signals[3], signals[4] = 2 * (green - blue) - signals[1], pbv[0] * red + pbv[1] * green + pbv[2] * blue


def absorbance(brightness: Floats) -> Floats:
    """Return -log(brightness): it rises with blood volume, and the light's strength and the file's scale drop out."""
    return np.asarray(-np.log(np.maximum(brightness, 1e-6)))
