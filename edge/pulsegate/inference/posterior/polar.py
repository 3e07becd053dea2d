"""Spectra as amplitudes and phases, which is how the posterior's features read them."""

import math
from typing import TypeAlias

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.jit import kernel

FLOOR = 2e-3  # of any amplitude: a thousandth of an ordinary pulse

Polar: TypeAlias = tuple[Floats, Complexes, Floats]
"""The amplitudes, the phases as unit vectors, and the prominences: each amplitude's log ratio to its row's mean."""


def to_polar(spectra: Complexes) -> Polar:
    """Return `spectra`, which have a column for each rate, in polar form."""
    polar = np.empty(spectra.shape), np.empty(spectra.shape, complex), np.empty(spectra.shape)
    _fill(spectra, *polar)
    return polar


@kernel
def _fill(spectra: Complexes, size: Floats, phase: Complexes, prominence: Floats) -> None:
    for row in range(len(spectra)):
        mean = 0.0
        for rate in range(spectra.shape[1]):
            value = spectra[row, rate]
            size[row, rate] = math.sqrt(value.real * value.real + value.imag * value.imag + FLOOR * FLOOR)
            phase[row, rate] = value * (1 / size[row, rate])
            mean += size[row, rate] / spectra.shape[1]
        for rate in range(spectra.shape[1]):
            prominence[row, rate] = math.log(size[row, rate] / mean)
