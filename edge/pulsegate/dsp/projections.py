"""The published ways to project the skin's colour onto one pulse signal.

Each was published on windows of colour divided by its mean. Absorbance, band-passed, is the same to first order and
needs no window, so here all are causal, and how the input is cut into calls changes nothing.

POS and G-R: Wang et al. 2017, doi:10.1109/TBME.2016.2609282. CHROM: de Haan and Jeanne 2013. PbV: de Haan and van Leest
2014. PVM: Macwan et al. 2018, as Botina-Monsalve et al. 2020 restate it. Green: Verkruysse et al. 2008.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.jit import subkernel
from pulsegate.core.observation import Rgb
from pulsegate.dsp.bandpass import BandPass

BLOOD_RGB = (0.45, 1.0, 0.7)  # relative strength of the pulse in skin under white light

_COVARIANCE_S = 1.6  # the window of the POS and CHROM papers: one beat at 40 bpm
_LOADING = 1e-3  # share of the total variance; keeps a solver from cancelling a pulse of slightly another colour
_MAX_ALPHA = 1000.0  # of the alpha tuning, which would otherwise divide by a variance of zero
_POS_AXES = (0.0, 1.0, -1.0), (-2.0, 1.0, 1.0)
_CHROM_AXES = (-3.0, 2.0, 0.0), (1.5, 1.0, -1.5)
_PVM_WINDOW_S = 10.0
_PVM_FIRST_S = 3.0  # two of the longest lags
_PVM_BAND_HZ = (0.7, 3.0)  # the paper prints "[7-3] Hz", evidently for 0.7
_GREEN_RED = (-1.0, 1.0, 0.0)
_TINY = 1e-30


class Projection(Protocol):
    """Streams rows of red, green and blue absorbance into one column that rises with blood volume."""

    def project(self, rgb: Floats) -> Floats:
        """Return an array of shape (rows, 1), continuing from the last call."""


@subkernel
def pos_weights(covariance: Floats, max_alpha: float = _MAX_ALPHA) -> Rgb:
    """Return the POS mix for a colour covariance."""
    return _tuned(covariance, _POS_AXES[0], _POS_AXES[1], max_alpha)


def chrom_weights(covariance: Floats) -> Rgb:
    """Return the CHROM mix: X - aY, negated so that it rises with blood volume."""
    return _tuned(covariance, *_CHROM_AXES, _MAX_ALPHA)


@subkernel
def pbv_weights(covariance: Floats, loading: float = _LOADING) -> Rgb:
    """Return the mix of least variance that passes blood's colour unchanged, by Cramer's rule."""
    scale = 1 / (covariance[0, 0] + covariance[1, 1] + covariance[2, 2] + _TINY)
    rr, gg, bb = (
        covariance[0, 0] * scale + loading,
        covariance[1, 1] * scale + loading,
        covariance[2, 2] * scale + loading,
    )
    rg, rb, gb = covariance[0, 1] * scale, covariance[0, 2] * scale, covariance[1, 2] * scale
    r, g, b = BLOOD_RGB
    red = (gg * bb - gb * gb) * r + (rb * gb - rg * bb) * g + (rg * gb - rb * gg) * b
    green = (rb * gb - rg * bb) * r + (rr * bb - rb * rb) * g + (rg * rb - rr * gb) * b
    blue = (rg * gb - rb * gg) * r + (rg * rb - rr * gb) * g + (rr * gg - rg * rg) * b
    gain = red * r + green * g + blue * b
    return red / gain, green / gain, blue / gain


@subkernel
def _variance_along(covariance: Floats, axis: Rgb) -> float:
    """Return the variance of that mix of the colours."""
    total = 0.0
    for row in range(3):
        for column in range(3):
            total += axis[row] * covariance[row, column] * axis[column]
    return abs(total)


def pvm_weights(rgb: Floats, rate_hz: float) -> Floats:
    """Return the mix, of length 1, under which a window of band-passed colour is most like itself a beat later."""
    lags = range(round(rate_hz / _PVM_BAND_HZ[1]), round(rate_hz / _PVM_BAND_HZ[0]) + 1)
    covariance = rgb.T @ rgb
    # Whitening turns the generalised eigenproblem into an ordinary one, which numpy can solve.
    whiten = np.linalg.inv(np.linalg.cholesky(covariance / (covariance.trace() + _TINY) + _LOADING * np.eye(3)))
    white = rgb @ whiten.T
    lagged = np.stack([white[lag:].T @ white[:-lag] for lag in lags])
    values, vectors = np.linalg.eigh(lagged + lagged.transpose(0, 2, 1))
    weights = whiten.T @ vectors[values[:, -1].argmax(), :, -1]
    return np.asarray(weights / np.copysign(np.linalg.norm(weights), weights @ BLOOD_RGB))


@subkernel
def _tuned(covariance: Floats, first: Rgb, second: Rgb, max_alpha: float) -> Rgb:
    """Alpha tuning: add two axes at equal variance. The pulse is in phase on both, and motion cancels."""
    variance = _variance_along(covariance, first)
    alpha = math.sqrt(variance / (_variance_along(covariance, second) + variance / (max_alpha * max_alpha) + _TINY))
    return first[0] + alpha * second[0], first[1] + alpha * second[1], first[2] + alpha * second[2]


class _Fixed:
    def __init__(self, *weights: float) -> None:
        self._weights = [[weight] for weight in weights]

    def project(self, rgb: Floats) -> Floats:
        return rgb @ self._weights


class _Adaptive:
    """Band-passes first: applied to the steady colour, each change of the mix would be a step far above the pulse."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._band = BandPass(PULSE_BAND, columns=3, rate_hz=rate_hz)
        self._zero: Floats | None = None

    def project(self, rgb: Floats) -> Floats:
        if not len(rgb):
            return np.zeros((0, 1))
        if self._zero is None:
            self._zero = rgb[0].copy()
        varying = self._band.apply(rgb - self._zero)
        return np.asarray(np.sum(varying * self._weights(varying), axis=1, keepdims=True))

    def _weights(self, rgb: Floats) -> Floats:
        """Return a mix for each row, from that row and earlier ones."""
        raise NotImplementedError


class _FromCovariance(_Adaptive):
    def __init__(self, rule: Callable[[Floats], Rgb], rate_hz: float) -> None:
        super().__init__(rate_hz)
        self._rule, self._covariance, self._seen = rule, np.zeros((3, 3)), 0

    def _weights(self, rgb: Floats) -> Floats:
        weights = []
        for products in rgb[:, :, None] * rgb[:, None, :]:
            self._seen += 1  # the mean is a plain one at first, so that it starts without bias
            self._covariance += (products - self._covariance) / min(self._seen, _COVARIANCE_S * self._rate_hz)
            weights.append(self._rule(self._covariance))
        return np.array(weights)


class _Periodic(_Adaptive):
    """Solves PVM once a second, and fades to the new mix over the next."""

    def __init__(self, rate_hz: float) -> None:
        super().__init__(rate_hz)
        self._past: Floats = np.zeros((0, 3))
        self._seen = 0
        self._old = self._new = np.divide(_GREEN_RED, np.sqrt(2))

    def _weights(self, rgb: Floats) -> Floats:
        hop, parts = round(self._rate_hz), []
        for part in np.split(rgb, range(hop - self._seen % hop, len(rgb), hop)):
            fade = (self._seen % hop + np.arange(len(part)))[:, None] / hop
            parts.append(self._old + fade * (self._new - self._old))
            self._past = np.concatenate([self._past, part])[-round(_PVM_WINDOW_S * self._rate_hz) :]
            self._seen += len(part)
            if self._seen % hop == 0 and self._seen >= _PVM_FIRST_S * self._rate_hz:
                self._old, self._new = self._new, pvm_weights(self._past, self._rate_hz)
        return np.concatenate(parts)


PROJECTIONS: dict[str, Callable[[float], Projection]] = {
    "pvm": _Periodic,
    "pos": partial(_FromCovariance, pos_weights),
    "chrom": partial(_FromCovariance, chrom_weights),
    "pbv": partial(_FromCovariance, pbv_weights),
    "g-r": lambda _rate_hz: _Fixed(*_GREEN_RED),
    "green": lambda _rate_hz: _Fixed(0, 1, 0),
}
"""Each takes the sample rate."""
DEFAULT_PROJECTION = "pos"
