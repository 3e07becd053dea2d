"""The networks' inputs: band-passed colour projections at unit gain, and their relative levels.

One projection cannot tell a pulse from pedalling or swaying. Several, with the ratios of their levels, show the
colour of each rhythm, and only blood has the colour of blood. Training uses this same code.

POS: Wang et al. 2017, doi:10.1109/TBME.2016.2609282. PbV: de Haan and van Leest 2014, doi:10.1088/0967-3334/35/9/1913.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.dsp.bandpass import BandPass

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
BLOOD_RGB = (0.45, 1.0, 0.7)  # relative strength of the pulse in skin under white light

_PROJECTIONS = 5
_LEVEL_S = 1.0  # short enough to recover from a spike, long enough not to follow a 40 bpm wave
_SLOW_LEVEL_S = 8.0
_COVARIANCE_S = 2.0
_MAX_STEP = 3.0  # in mean steps; a pulse's upstroke stays under it, a jump of the face box does not
_PBV_LOADING = 3e-4  # share of the total variance; keeps PbV from cancelling a pulse of slightly another colour
_TYPICAL_LEVEL = 3e-3
_CLIP = 4.0
_TINY = 1e-30


@subkernel
def _weight(seen: int, span: float) -> float:
    """Weight of a new sample in a running mean: a plain mean at first, so that it starts without bias."""
    return 1.0 / min(seen + 1.0, span)


@kernel
def _limit_steps(values: Floats, seen: int, rate_hz: float, state: Floats) -> tuple[Floats, Floats]:
    """Rebuild the signal from its steps, shortening outliers, which would ring in the band-pass for seconds.

    Rows of `state`: the last input, the last output, and the mean step.
    """
    out = np.empty_like(values)
    cut = np.zeros(len(values))
    for row in range(len(values)):
        size = 0.0
        for column in range(values.shape[1]):
            if seen + row == 0:
                state[0, column] = values[0, column]
            size += abs(values[row, column] - state[0, column])
        state[2, 0] += (size - state[2, 0]) * _weight(seen + row, _LEVEL_S * rate_hz)
        kept = min(1.0, (_MAX_STEP * state[2, 0] + _TINY) / (size + _TINY))
        for column in range(values.shape[1]):
            state[1, column] += kept * (values[row, column] - state[0, column])
            state[0, column] = values[row, column]
            out[row, column] = state[1, column]
        cut[row] = 1.0 - kept
    return out, cut


@subkernel
def _pbv(r: float, g: float, b: float, c: Floats) -> float:
    """The mix of least variance that passes blood's colour unchanged, given the colour covariance `c`."""
    scale = 1.0 / (c[0, 0] + c[1, 1] + c[2, 2] + _TINY)
    rr, gg, bb = c[0, 0] * scale + _PBV_LOADING, c[1, 1] * scale + _PBV_LOADING, c[2, 2] * scale + _PBV_LOADING
    rg, rb, gb = c[0, 1] * scale, c[0, 2] * scale, c[1, 2] * scale
    pr, pg, pb = BLOOD_RGB
    # The adjugate times the blood colour: the determinant cancels below.
    wr = (gg * bb - gb * gb) * pr + (rb * gb - rg * bb) * pg + (rg * gb - rb * gg) * pb
    wg = (rb * gb - rg * bb) * pr + (rr * bb - rb * rb) * pg + (rg * rb - rr * gb) * pb
    wb = (rg * gb - rb * gg) * pr + (rg * rb - rr * gb) * pg + (rr * gg - rg * rg) * pb
    return float((wr * r + wg * g + wb * b) / (wr * pr + wg * pg + wb * pb))


@kernel
def _project(rgb: Floats, seen: int, rate_hz: float, c: Floats) -> Floats:
    """Return the five projections of band-passed log colour, updating its running covariance `c`."""
    out = np.empty((len(rgb), _PROJECTIONS))
    for row in range(len(rgb)):
        weight = _weight(seen + row, _COVARIANCE_S * rate_hz)
        for i in range(3):
            for j in range(3):
                c[i, j] += (rgb[row, i] * rgb[row, j] - c[i, j]) * weight
        r, g, b = rgb[row]
        first, second = g - b, g + b - 2 * r
        first_variance = c[1, 1] + c[2, 2] - 2 * c[1, 2]
        second_variance = c[1, 1] + c[2, 2] + 4 * c[0, 0] + 2 * c[1, 2] - 4 * c[0, 1] - 4 * c[0, 2]
        alpha = math.sqrt(abs(first_variance) / (abs(second_variance) + 1e-4 * abs(first_variance) + _TINY))
        out[row, 0] = g
        out[row, 1] = first + alpha * second
        out[row, 2] = g - r
        out[row, 3] = first - alpha * second
        out[row, 4] = _pbv(r, g, b, c)
    return out


@kernel
def _level(projections: Floats, cut: Floats, seen: int, rate_hz: float, roots: Floats) -> Floats:
    """Return the feature rows. `roots` holds running means of root magnitude, which a spike disturbs only briefly."""
    out = np.zeros((len(projections), len(FEATURES)), dtype=np.float32)
    single = projections.shape[1] == 1
    for row in range(len(projections)):
        for column in range(projections.shape[1]):
            value = projections[row, column]
            roots[column] += (math.sqrt(abs(value)) - roots[column]) * _weight(seen + row, _LEVEL_S * rate_hz)
            level = roots[column] ** 2 + _TINY
            out[row, column] = value / (1.5 * level)
            if column > 0:
                out[row, _PROJECTIONS - 1 + column] = 0.5 * math.log(level / (roots[0] ** 2 + _TINY))
        roots[-1] += (roots[0] - roots[-1]) * _weight(seen + row, _SLOW_LEVEL_S * rate_hz)
        out[row, 9] = 0.0 if single else 0.5 * math.log((roots[0] ** 2 + _TINY) / _TYPICAL_LEVEL)
        out[row, 10] = 3.0 * math.log((roots[0] + _TINY) / (roots[-1] + _TINY))
        out[row, 11] = 3.0 * cut[row]
        out[row, 12] = single
        for column in range(len(FEATURES)):
            out[row, column] = min(_CLIP, max(-_CLIP, out[row, column]))
    return out


class FeatureExtractor:
    """Turns evenly spaced samples into rows of `FEATURES`, causally. How the input is cut up changes nothing."""

    def __init__(self, *, color: bool, rate_hz: float) -> None:
        self._color = color
        self._rate_hz = float(rate_hz)
        self._band = BandPass(columns=3 if color else 1, rate_hz=rate_hz)
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        self._band.reset()
        self._seen = 0
        self._steps: Floats = np.zeros((3, 3))
        self._covariance: Floats = np.zeros((3, 3))
        self._roots: Floats = np.zeros(_PROJECTIONS + 1)

    def extract(self, values: Floats) -> Floats:
        """Take rows of `absorbance(rgb)`, or of one channel on any scale, and return a row of features for each."""
        values = np.ascontiguousarray(values, dtype=np.float64)
        limited, cut = _limit_steps(values, self._seen, self._rate_hz, self._steps)
        signal = self._band.apply(limited)
        if self._color:
            signal = _project(signal, self._seen, self._rate_hz, self._covariance)
        features = _level(signal, cut, self._seen, self._rate_hz, self._roots)
        self._seen += len(values)
        return features


def absorbance(brightness: Floats) -> Floats:
    """Return -log(brightness): it rises with blood volume, and the light's strength and the file's scale drop out."""
    return np.asarray(-np.log(np.maximum(brightness, 1e-6)))
