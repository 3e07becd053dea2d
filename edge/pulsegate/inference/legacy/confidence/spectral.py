"""How the power of each raw channel is distributed around the rate, now and over the last 15 s or so."""

from itertools import product

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.legacy.confidence.temporal import VIEWS

_SHARES = ("peak", "flanks", "below", "above", "high", "rival", "lasting_peak", "lasting_rival")
SPECTRAL_FEATURES = tuple(f"{view}_{share}" for view, share in product(VIEWS, _SHARES))
_BIN_BPM = 3.0
_LOW_BPM, _HIGH_BPM = 35.0, 215.0
_MEMORY = 0.93  # for each second


class SpectralFeatures:
    """Keeps a running mean of the spectrum, in which a pulse keeps its peak and chance peaks of noise fade."""

    def __init__(self, *, rate_hz: float) -> None:
        self._padded = round(60 * rate_hz / _BIN_BPM)
        self._bins_bpm = _BIN_BPM * np.arange(self._padded // 2 + 1)
        self._in_band = (self._bins_bpm > _LOW_BPM) & (self._bins_bpm <= _HIGH_BPM)
        self._lasting = np.zeros((len(VIEWS), len(self._bins_bpm)))

    def features(self, views: Floats, bpm: float, passed_s: float) -> Floats:
        """Return `SPECTRAL_FEATURES` for a window that ends `passed_s` after the last."""
        power = abs(np.fft.rfft(views, self._padded)) ** 2
        power /= power.sum(axis=1, keepdims=True) + 1e-9
        self._lasting += (power - self._lasting) * (1 - _MEMORY**passed_s)
        width, distance = 4 + 0.03 * bpm, abs(self._bins_bpm - bpm)
        peak, near, overtone = distance < width, distance < 3.5 * width, abs(self._bins_bpm - 2 * bpm) < 2 * width
        far, below = ~(near | overtone), self._bins_bpm < bpm
        above = far & ~below
        bands = np.array([peak, near & ~peak, far & below, above & self._in_band, above & ~self._in_band])
        rivals = self._in_band & ~overtone & (distance >= 1.5 * width)
        shares = np.empty((len(VIEWS), len(_SHARES)))
        shares[:, :5], shares[:, 5] = power @ bands.T, 3 * (power * rivals).max(axis=1)
        shares[:, 6], shares[:, 7] = self._lasting @ peak, 3 * (self._lasting * rivals).max(axis=1)
        return np.asarray(np.log(shares.ravel() + 2e-3) / 1.5 + 1.5)
