"""How each signal relates to the skin at each rate. A lamp, a motion or a codec shows in the others too."""

import math

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.jit import kernel
from pulsegate.inference.posterior.polar import FLOOR, Polar
from pulsegate.inference.posterior.spectra import RATES_BPM, SIGNALS

_NAMES = (
    "prominence",
    "ratio",  # these three are against the green view
    "cos",
    "sin",
    "cos_to_pbv",
    "gain",  # these two are against the skin's green before cleaning, from the cross-spectrum of many windows
    "coherence",
)
SIGNAL_FEATURES = tuple(f"{signal}_{name}" for signal in SIGNALS for name in _NAMES)

_WEIGHT = 1 / 15  # of each second in the cross-spectra. A faint lamp shows only in so long a mean
_GREEN, _PBV, _SKIN = map(SIGNALS.index, ("green", "pbv", "skin_green"))


class SignalFeatures:
    """Follows one signal."""

    def __init__(self) -> None:
        self._powers = np.zeros((len(SIGNALS), len(RATES_BPM)))
        self._cross_spectra = np.zeros(self._powers.shape, complex)

    def fill(self, features: Floats, polar: Polar) -> None:
        """Fill in `SIGNAL_FEATURES` for each rate."""
        _fill(features, polar, self._powers, self._cross_spectra)


@kernel
def _fill(features: Floats, polar: Polar, powers: Floats, cross_spectra: Complexes) -> None:
    size, phase, prominence = polar
    for rate in range(len(features)):
        skin = size[_SKIN, rate] * phase[_SKIN, rate].conjugate()
        for signal in range(len(powers)):
            powers[signal, rate] += (size[signal, rate] * size[signal, rate] - powers[signal, rate]) * _WEIGHT
        for signal in range(len(powers)):
            now, cross = phase[signal, rate], cross_spectra[signal, rate]
            cross_spectra[signal, rate] = cross = cross + (size[signal, rate] * now * skin - cross) * _WEIGHT
            coherence = (cross * cross.conjugate()).real / (powers[_SKIN, rate] * powers[signal, rate])
            to_green = now * phase[_GREEN, rate].conjugate()
            values = (
                prominence[signal, rate],
                math.log(1 + 8 * (size[signal, rate] - FLOOR) / size[_GREEN, rate]) / 1.5,
                to_green.real,
                abs(to_green.imag),
                (now * phase[_PBV, rate].conjugate()).real,
                math.asinh(5 * cross.real / powers[_SKIN, rate]) / 1.5,
                math.log(1 - 0.98 * coherence) / -2,
            )
            for index in range(len(values)):
                features[rate, signal * len(values) + index] = values[index]
