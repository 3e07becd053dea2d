"""The spectra of the last seconds of every signal, on the posterior's grid of candidate rates."""

import math
from functools import cache

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.jit import kernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.dsp.projections import pbv_weights, pos_weights
from pulsegate.dsp.scene import SCENE_CHANNELS

RATE_STEP_BPM = 3.0
RATES_BPM = np.arange(30.0, 214.0, RATE_STEP_BPM)
"""Wider than what is published, so that a slower heart is not taken for its second harmonic."""
RATES_HZ = RATES_BPM / 60
VIEWS = ("green", "pos", "pbv")
"""The projections of the cleaned skin in which a pulse is looked for."""
SIGNALS = (*VIEWS, "key_frames", *SCENE_CHANNELS)

_RECENT_S = 3.5  # shows soon that a pulse has ended
_FADE_SHARE = 1 / 3  # a taper rises slowly and falls over this share of its length, so that the newest seconds count
_LOUDNESS_S, _MAX_LOUDNESS = 0.5, 1.5  # a burst is scaled down to this multiple of the window's usual level
_UNIT = 1e-3  # of log brightness, and of face widths
_KEY_FRAME_SIZE = 10.0  # gives a key frame each second about the amplitude of a pulse
_CLEANED = slice(SCENE_CHANNELS.index("cleaned_green"), SCENE_CHANNELS.index("hair_green"))
_TO_RGB = np.array([[1, -1, 0], [1, 0, 0], [1, 0, -1]], np.float32)  # from green and its two tints
_TINY = 1e-12


class SpectrumAnalyzer:
    """Keeps the last window of one signal. Zeros lead it while it fills."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz, self._length = rate_hz, round(PULSE_BAND.window_s * rate_hz)
        self._window = np.zeros((1 + len(SCENE_CHANNELS), self._length))
        self.samples = 0
        """How many have been added in all."""

    def add(self, scene: Floats, key_frames: Floats) -> None:
        """Take the next rows of a `FeatureBlock`."""
        self._window = np.concatenate([self._window, np.concatenate([key_frames[None], scene.T])], axis=1)[
            :, -self._length :
        ]
        self.samples += len(scene)

    def spectra(self, *, unknown_scale: bool) -> tuple[Complexes, bool]:
        """Return the spectra, and whether the skin is grey. A signal of `unknown_scale` gets the size of a pulse.

        They are complex amplitudes in thousandths, with a column for each of `RATES_BPM`, and phases that refer to the
        window's end. The rows are `SIGNALS`; then `VIEWS` in the most recent seconds; then those at twice the rate.
        """
        whole, recent, second_harmonic = _bases(self._rate_hz)
        key_frames, scene = self._window[0], self._window[1:]
        unit = np.abs(scene[_CLEANED.start]).mean() + 1e-300 if unknown_scale else _UNIT
        scene = (scene / unit).astype(np.float32, order="C")
        reach, filled = int(_LOUDNESS_S * self._rate_hz / 2), min(self.samples, self._length)
        _damp_bursts(scene, _CLEANED.start, reach, filled)
        grey = bool(np.abs(scene[_CLEANED][1:]).max() < 1e-4)
        views = scene[[_CLEANED.start] * len(VIEWS)] if grey else _projections(_TO_RGB @ scene[_CLEANED])
        for view in range(len(VIEWS)):
            _damp_bursts(views[view : view + 1], 0, reach, filled)
        key_frames = _KEY_FRAME_SIZE * (key_frames - key_frames.sum() / self._length)
        signals = np.concatenate([views, key_frames[None], scene], dtype=np.float32)
        spectra = np.concatenate([signals @ whole, views[:, -len(recent) :] @ recent, views @ second_harmonic])
        return spectra.view(np.complex64), grey


@kernel
def _damp_bursts(rows: Floats, measured: int, reach: int, filled: int) -> None:
    """Scale down all `rows`, in place, where the row `measured` is loud: one jerk must not fill the spectrum."""
    loudness, usual = scratch(rows.shape[1], np.float64), 0.0
    for index in range(len(loudness)):
        first, end, power = max(index - reach, 0), min(index + reach + 1, len(loudness)), 0.0
        for near in range(first, end):
            power += rows[measured, near] ** 2
        loudness[index] = math.sqrt(power / (end - first))
        usual += math.sqrt(loudness[index]) / filled if index >= len(loudness) - filled else 0.0
    for index in range(len(loudness)):
        weight = _MAX_LOUDNESS * usual**2 / (loudness[index] + _TINY)
        if weight < 1:
            for row in range(len(rows)):
                rows[row, index] *= weight


def _projections(rgb: Floats) -> Floats:
    """Return `VIEWS`, with POS (Wang et al. 2017) and PbV (de Haan and van Leest 2014) fitted to the whole window."""
    covariance = (rgb @ rgb.T).astype(np.float64)
    return np.array([(0, 1, 0), pos_weights(covariance), pbv_weights(covariance)], np.float32) @ rgb


@cache
def _bases(rate_hz: float) -> tuple[Floats, Floats, Floats]:
    """Return the Fourier bases of the three kinds of spectrum, with real and imaginary parts in turn."""

    def basis(span_s: float, harmonic: int) -> Floats:
        index = np.arange(span := round(span_s * rate_hz))
        taper = np.sin(np.pi / 2 * np.interp(index + 0.5, (0, (1 - _FADE_SHARE) * span, span), (0, 1, 0))) ** 2
        waves = np.exp(-2j * np.pi * np.outer(index - span, harmonic * RATES_BPM / 60 / rate_hz))
        return np.asarray((waves * taper[:, None] / taper.sum()).astype(np.complex64).view(np.float32))

    return basis(PULSE_BAND.window_s, 1), basis(_RECENT_S, 1), basis(PULSE_BAND.window_s, 2)
