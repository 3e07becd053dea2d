"""The published ways to project the skin's colour onto one pulse signal.

Each was published on windows of colour divided by its mean. Absorbance, band-passed, is the same to first order and
needs no window, so here all are causal, and how the input is cut into calls changes nothing.

POS and G-R: Wang et al. 2017, doi:10.1109/TBME.2016.2609282. CHROM: de Haan and Jeanne 2013. PbV: de Haan and van Leest
2014. PVM: Macwan et al. 2018, as Botina-Monsalve et al. 2020 restate it. Green: Verkruysse et al. 2008.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.running_mean import RunningMean

BLOOD_RGB = (0.45, 1.0, 0.7)  # relative strength of the pulse in skin under white light

_COVARIANCE_S = 1.6  # the window of the POS and CHROM papers: one beat at 40 bpm
_LOADING = 1e-3  # share of the total variance; keeps a solver from cancelling a pulse of slightly another colour
_MAX_ALPHA = 1000.0  # of the alpha tuning, which would otherwise divide by a variance of zero
POS_AXES = np.array([[0.0, 1.0, -1.0], [-2.0, 1.0, 1.0]])
IDENTITY = np.eye(3)
_CHROM_AXES = np.array([[-3.0, 2.0, 0.0], [1.5, 1.0, -1.5]])
_PVM_WINDOW_S = 10.0
_PVM_FIRST_S = 3.0  # two of the longest lags
_PVM_BAND_HZ = (0.7, 3.0)  # the paper prints "[7-3] Hz", evidently for 0.7
_GREEN_RED = (-1.0, 1.0, 0.0)
_TINY = 1e-30


class Projection(Protocol):
    """Streams rows of red, green and blue absorbance into one column that rises with blood volume."""

    def project(self, rgb: Floats) -> Floats:
        """Return an array of shape (rows, 1), continuing from the last call."""


def pos_weights(covariance: Floats, max_alpha: float = _MAX_ALPHA) -> Floats:
    """Return the POS mix for each colour covariance."""
    return _tuned(covariance, POS_AXES, max_alpha)


def chrom_weights(covariance: Floats) -> Floats:
    """Return the CHROM mix for each colour covariance: X - aY, negated so that it rises with blood volume."""
    return _tuned(covariance, _CHROM_AXES, _MAX_ALPHA)


def pbv_weights(covariance: Floats, loading: float = _LOADING) -> Floats:
    """Return, for each colour covariance, the mix of least variance that passes blood's colour unchanged."""
    weights = np.linalg.inv(_loaded(covariance, loading)) @ BLOOD_RGB
    return np.asarray(weights / (weights @ BLOOD_RGB)[..., None])


def pvm_weights(rgb: Floats, rate_hz: float) -> Floats:
    """Return the mix, of length 1, under which a window of band-passed colour is most like itself a beat later."""
    lags = range(round(rate_hz / _PVM_BAND_HZ[1]), round(rate_hz / _PVM_BAND_HZ[0]) + 1)
    # Whitening turns the generalised eigenproblem into an ordinary one, which numpy can solve.
    whiten = np.linalg.inv(np.linalg.cholesky(_loaded(rgb.T @ rgb, _LOADING)))
    white = rgb @ whiten.T
    lagged = np.stack([white[lag:].T @ white[:-lag] for lag in lags])
    values, vectors = np.linalg.eigh(lagged + lagged.transpose(0, 2, 1))
    weights = whiten.T @ vectors[values[:, -1].argmax(), :, -1]
    return np.asarray(weights / np.copysign(np.linalg.norm(weights), weights @ BLOOD_RGB))


def _tuned(covariance: Floats, axes: Floats, max_alpha: float) -> Floats:
    """Alpha tuning: add two axes at equal variance. The pulse is in phase on both, and motion cancels."""
    variances = np.abs(((covariance @ axes.T) * axes.T).sum(axis=-2))
    first, second = variances[..., :1], variances[..., 1:]
    return np.asarray(axes[0] + np.sqrt(first / (second + first / max_alpha**2 + _TINY)) * axes[1])


def _loaded(covariance: Floats, loading: float) -> Floats:
    total = covariance.trace(axis1=-2, axis2=-1)[..., None, None]
    return np.asarray(covariance / (total + _TINY) + loading * IDENTITY)


class RunningCovariance:
    """The covariance of band-passed red, green and blue, with a time constant of `span` rows."""

    def __init__(self, span: float) -> None:
        self._mean = RunningMean(columns=9, span=span)

    def apply(self, rgb: Floats) -> Floats:
        """Return the 3 x 3 covariance after each row."""
        return self._mean.apply((rgb[:, :, None] * rgb[:, None, :]).reshape(-1, 9)).reshape(-1, 3, 3)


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
    def __init__(self, rule: Callable[[Floats], Floats], rate_hz: float) -> None:
        super().__init__(rate_hz)
        self._rule = rule
        self._covariance = RunningCovariance(_COVARIANCE_S * rate_hz)

    def _weights(self, rgb: Floats) -> Floats:
        return self._rule(self._covariance.apply(rgb))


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
