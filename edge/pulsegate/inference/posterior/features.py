"""The posterior's inputs: for each candidate rate, what every signal does at that rate.

Blood shows in all of the skin, in its own colour, and nowhere else. Its rate wanders, whereas a codec's is locked to
the frame count. Each feature is of about unit size.
"""

import math
from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.dsp.codec_artifacts.pattern import Cycle
from pulsegate.dsp.preprocessor import FeatureBlock
from pulsegate.inference.posterior.spectra import RATES_BPM, SIGNALS, VIEWS, SpectrumAnalyzer

_CONTEXT = ("rate", "age", "long_age", "video", "one_channel", "grey", "frames_a_beat", "amplitude")
_CODEC = ("near_lock", "near_half_lock", "cycle_found", "cycle_near", "cycle_at", "cycle_strength", "cycle_excess")
_OF_VIEWS = (
    "recent_prominence",
    "recent_ratio",
    "harmonic_prominence",
    "harmonic_ratio",
    "harmonic_cos",  # these two give the second harmonic's phase against the first, which is the beat's shape
    "harmonic_sin",
    "offset",  # of the phase's advance since the last second, from this rate's own
    "offset_change",
    "frame_lock",  # phase-locking value against the nearest period of whole frames, and then of half frames
    "half_frame_lock",
    "mean_prominence",  # these two look back for about half a minute
    "mean_peak",
)
_OF_SIGNALS = (
    "prominence",
    "ratio",  # these three are against the green view
    "cos",
    "sin",
    "cos_to_pbv",
    "gain",  # these two are against the skin's green before cleaning, from the cross-spectrum of many windows
    "coherence",
)
POSTERIOR_FEATURES = (
    *_CONTEXT,
    *_CODEC,
    *(f"{view}_{name}" for name in _OF_VIEWS for view in VIEWS),
    *(f"{signal}_{name}" for signal in SIGNALS for name in _OF_SIGNALS),
)
"""Those of a signal that the source lacks are 0."""
MAX_FEATURE = 5.0

_FIRST_STEP_S = 2.0
_FLOOR = np.float32(2e-3)  # of any amplitude: a thousandth of an ordinary pulse
_COHERENCE_MEMORY_S, _LOCK_MEMORY_S, _LONG_MEMORY_S = 15.0, 20.0, 30.0
_NEAR_BPM, _AT_BPM = 10.0, 2.5
_VIEW_COUNT, _PBV, _SKIN = len(VIEWS), VIEWS.index("pbv"), SIGNALS.index("skin_green")
_RATES_HZ = RATES_BPM / 60
_LOG_RATES = 2 * np.log(RATES_BPM / 85)
_LOCK_ORDERS = np.array([[1], [2]])


class PosteriorFeatures:
    """Follows one signal."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz, self._analyzer = rate_hz, SpectrumAnalyzer(rate_hz=rate_hz)
        self._age_s, self._steps = 0.0, 0
        self._phases = np.zeros((_VIEW_COUNT, len(RATES_BPM)), np.complex64)
        self._offsets = np.zeros(self._phases.shape, np.float32)
        self._locks = np.zeros((len(_LOCK_ORDERS), *self._phases.shape), np.complex64)
        self._mean_prominence, self._mean_peak = np.zeros((2, *self._phases.shape), np.float32)
        self._cross_spectra = np.zeros((len(SIGNALS), len(RATES_BPM)), np.complex64)
        self._powers = np.zeros(self._cross_spectra.shape, np.float32)

    def rows(self, block: FeatureBlock) -> Floats | None:
        """Take the next second. Return `POSTERIOR_FEATURES` for each rate, or `None` if there is too little signal."""
        if block.scene is None or block.key_frames is None or not len(block.scene):
            return None
        self._analyzer.add(block.scene, block.key_frames)
        if (age_s := self._analyzer.samples / self._rate_hz) < _FIRST_STEP_S:
            return None
        elapsed_s, self._age_s, self._steps = age_s - self._age_s, age_s, self._steps + 1
        spectra, fps = self._analyzer.spectra(unknown_scale=block.one_channel), min(block.clock.frame_rate_hz, 120)
        size, phases, prominence = _polar(spectra.whole)
        views, locked_hz = (
            slice(_VIEW_COUNT),
            fps * _LOCK_ORDERS / np.maximum(np.rint(fps * _LOCK_ORDERS / _RATES_HZ), 1),
        )
        recent_size, _, recent_prominence = _polar(spectra.recent)
        harmonic_size, harmonic_phases, harmonic_prominence = _polar(spectra.second_harmonic)
        shape = harmonic_phases * (phases[views] ** 2).conj()

        features = np.empty((len(POSTERIOR_FEATURES), len(RATES_BPM)), np.float32)
        features[0] = _LOG_RATES
        flags = block.video, block.one_channel, spectra.grey
        features[1:6] = np.array([min(age_s, 10) / 5, min(age_s, 60) / 30, *flags])[:, None]
        features[6] = np.minimum(np.log(fps / _RATES_HZ / 10), 0.5)
        features[7] = 0 if block.one_channel else np.log(size[0]) / 2 + 0.75
        features[8:10] = np.exp(-(((locked_hz - _RATES_HZ) * 60 / _AT_BPM) ** 2))
        features[10:15] = _cycle_features(block.clock.cycles)
        of_views = [
            *(recent_prominence, np.log(recent_size / size[views])),
            *(harmonic_prominence, np.log(harmonic_size / size[views]) / 2, shape.real, shape.imag),
            *self._steadiness(phases[views], locked_hz, elapsed_s),
            *self._history(prominence[views]),
        ]
        first = len(_CONTEXT) + len(_CODEC) + len(_OF_VIEWS) * _VIEW_COUNT
        np.concatenate(of_views, out=features[len(_CONTEXT) + len(_CODEC) : first])
        of_signals, to_green = features[first:].reshape(len(SIGNALS), len(_OF_SIGNALS), -1), phases * phases[0].conj()
        of_signals[:, 0], of_signals[:, 1] = prominence, np.log(1 + 8 * (size - _FLOOR) / size[0]) / 1.5
        of_signals[:, 2], of_signals[:, 3] = to_green.real, np.abs(to_green.imag)
        of_signals[:, 4] = (phases * phases[_PBV].conj()).real
        of_signals[:, 5], of_signals[:, 6] = self._coherence(spectra.whole, size)
        return np.asarray(features.clip(-MAX_FEATURE, MAX_FEATURE).T)

    def _steadiness(self, phases: Complexes, locked_hz: Floats, elapsed_s: float) -> list[Floats]:
        """Return the offsets, their changes, and the two phase-locking values (Lachaux et al. 1999)."""
        turn = np.exp(-2j * np.pi * elapsed_s * _RATES_HZ).astype(np.complex64)
        offsets = np.angle(phases * self._phases.conj() * turn + 1e-9)
        change = np.log(np.abs(offsets - self._offsets) + 0.005) / 2 + 1
        self._phases, self._offsets = phases, offsets
        self._locks *= np.exp(2j * np.pi * elapsed_s * locked_hz).astype(np.complex64)[:, None]
        self._locks += (phases - self._locks) / min(max(self._steps - 2, 1), _LOCK_MEMORY_S)
        settled = min(max(self._steps - 3, 0) / 12, 1)  # the first windows overlap too much to show a rate wander
        return [1.5 * offsets.clip(-1.5, 1.5), change, *(-np.log(1.003 - np.abs(self._locks)) * (settled / 2))]

    def _coherence(self, spectra: Complexes, size: Floats) -> tuple[Floats, Floats]:
        """Return each signal's gain in phase with the skin, and its coherence with it. A faint lamp shows in these."""
        self._cross_spectra += (spectra * spectra[_SKIN].conj() - self._cross_spectra) / _COHERENCE_MEMORY_S
        self._powers += (size * size - self._powers) / _COHERENCE_MEMORY_S
        gain = self._cross_spectra * (1 / self._powers[_SKIN])
        coherence = (gain * self._cross_spectra.conj()).real / self._powers
        return np.arcsinh(5 * gain.real) / 1.5, np.log(1 - 0.98 * coherence) / -2

    def _history(self, prominence: Floats) -> list[Floats]:
        weight = 1 / min(self._steps, _LONG_MEMORY_S)
        self._mean_prominence += (prominence - self._mean_prominence) * weight
        self._mean_peak += (prominence.max(axis=1, keepdims=True) - self._mean_peak) * weight
        return [1.5 * self._mean_prominence, 2 * self._mean_peak - 2]


def _polar(spectrum: Complexes) -> tuple[Floats, Complexes, Floats]:
    """Return each amplitude, its phase as a unit vector, and its log ratio to the mean of its row."""
    size = np.sqrt(spectrum.real**2 + spectrum.imag**2 + _FLOOR**2)
    return size, spectrum * (1 / size), np.log(size * (len(RATES_BPM) / size.sum(axis=1, keepdims=True)))


def _cycle_features(cycles: Sequence[Cycle]) -> Floats:
    """Return how near each rate is to a harmonic of a codec's cycle, and how much of that line the cycle explains."""
    features, best = np.zeros((5, len(RATES_BPM))), np.zeros(len(RATES_BPM))
    for cycle in cycles:
        index = np.clip(np.round(_RATES_HZ / cycle.frequency_hz).astype(int), 1, len(cycle.strength)) - 1
        distance_bpm = np.abs((index + 1) * 60 * cycle.frequency_hz - RATES_BPM)
        strength, excess = cycle.strength[index], cycle.excess[index]
        near, at = np.exp(-((distance_bpm / np.array([[_NEAR_BPM], [_AT_BPM]])) ** 2))
        levels = near * np.log(np.array([strength, excess]) + 0.01) / 2
        weight = (strength * excess + math.ulp(1)) / (_AT_BPM + distance_bpm) ** 2
        features = np.where(weight > best, [np.ones_like(near), near, at, *levels], features)
        best = np.maximum(best, weight)
    return features
