"""A pulse with nothing in its way, for measuring what a network does to it."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.projections import BLOOD_RGB
from pulsegate_convert.simulation.beats import HARMONICS, generated_library

_SWING, _BREATH_HZ = 0.02, 0.25  # of the rate, with each breath
_ABSORBANCE = 3e-3  # of green, by a pulse of size 1: a well-lit face
_NOISE = 0.03  # of the pulse


def clean_pulse(t_s: Floats, bpm: float) -> tuple[Floats, Floats]:
    """Return a finger sensor's waveform, and the skin's absorbance in red, green and blue, in step with it."""
    phase = 2 * np.pi * bpm / 60 * (t_s + _SWING * np.sin(2 * np.pi * _BREATH_HZ * t_s) / (2 * np.pi * _BREATH_HZ))
    orders = 1 + np.arange(HARMONICS)
    shape = generated_library(1).shapes[0] * (orders * bpm / 60 < 0.45 / t_s[1])  # no harmonic may alias
    waveform = (np.exp(1j * np.outer(phase, orders)) @ shape).real
    noise = np.random.default_rng(round(bpm)).normal(0, _NOISE, (len(t_s), 3))
    return waveform, _ABSORBANCE * (np.outer(waveform, BLOOD_RGB) + noise)
