"""How the power of each raw channel is distributed around the rate, now and over the last 15 s or so."""

import math
from itertools import product

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel
from pulsegate.inference.confidence.temporal import VIEWS

_SHARES = ("peak", "flanks", "below", "above", "high", "rival", "lasting_peak", "lasting_rival")
SPECTRAL_FEATURES = tuple(f"{view}_{share}" for view, share in product(VIEWS, _SHARES))
_BIN_BPM = 3.0
_LOW_BPM, _HIGH_BPM = 35.0, 215.0
_MEMORY = 0.93  # for each second


class SpectralFeatures:
    """Keeps a running mean of the spectrum, in which a pulse keeps its peak and chance peaks of noise fade."""

    def __init__(self, *, rate_hz: float) -> None:
        self._padded = round(60 * rate_hz / _BIN_BPM)
        self._lasting = np.zeros((len(VIEWS), self._padded // 2 + 1))

    def features(self, views: Floats, bpm: float, passed_s: float) -> Floats:
        """Return `SPECTRAL_FEATURES` for a window that ends `passed_s` after the last."""
        power = abs(np.fft.rfft(views, self._padded)) ** 2
        return _shares(power.astype(np.float64), self._lasting, bpm, 1 - _MEMORY**passed_s)


@kernel
def _shares(power: Floats, lasting: Floats, bpm: float, weight: float) -> Floats:
    out = np.zeros((len(power), len(_SHARES)))
    width = 4 + 0.03 * bpm
    for view in range(len(power)):
        total = 1e-9
        for value in power[view]:
            total += value
        for index in range(power.shape[1]):
            share, offset = power[view, index] / total, index * _BIN_BPM - bpm
            lasting[view, index] += (share - lasting[view, index]) * weight
            in_band, harmonic = _LOW_BPM < index * _BIN_BPM <= _HIGH_BPM, abs(offset - bpm) < 2 * width
            if abs(offset) < width:
                out[view, 0] += share
                out[view, 6] += lasting[view, index]
            elif abs(offset) < 3.5 * width:
                out[view, 1] += share
            elif not harmonic:
                out[view, 2 if offset < 0 else 3 if in_band else 4] += share
            if in_band and not harmonic and abs(offset) >= 1.5 * width:
                out[view, 5] = max(out[view, 5], 3 * share)
                out[view, 7] = max(out[view, 7], 3 * lasting[view, index])
        for share_index in range(len(_SHARES)):
            out[view, share_index] = math.log(out[view, share_index] + 2e-3) / 1.5 + 1.5
    return out.reshape(-1)
