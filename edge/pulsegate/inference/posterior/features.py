"""The posterior's inputs: for each candidate rate, what every signal does at that rate.

Blood shows in all of the skin, in its own colour, and nowhere else. Its rate wanders, whereas a codec's is locked to
the frame count. Each feature is of about unit size.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.jit import kernel, subkernel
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
_FLOOR = 2e-3  # of any amplitude: a thousandth of an ordinary pulse
_COHERENCE_WEIGHT, _LOCK_MEMORY_S, _LONG_MEMORY_S = 1 / 15, 20.0, 30.0
_NEAR_BPM, _AT_BPM = 10.0, 2.5
_VIEWS, _SIGNALS, _PBV, _SKIN = len(VIEWS), len(SIGNALS), VIEWS.index("pbv"), SIGNALS.index("skin_green")
_FIRST_OF_VIEWS = len(_CONTEXT) + len(_CODEC)
_FIRST_OF_SIGNALS = _FIRST_OF_VIEWS + len(_OF_VIEWS) * _VIEWS
_RATES_HZ = RATES_BPM / 60
_LOG_RATES = 2 * np.log(RATES_BPM / 85)
_LOCK_ORDERS = np.array([[1], [2]])

_Polar: TypeAlias = tuple[Floats, Complexes, Floats]
"""Of each spectrum: the amplitudes, their phases as unit vectors, and their log ratios to the mean of their row."""


class PosteriorFeatures:
    """Follows one signal."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz, self._analyzer = rate_hz, SpectrumAnalyzer(rate_hz=rate_hz)
        self._age_s, self._steps = 0.0, 0
        rates, spectra = len(RATES_BPM), _SIGNALS + 2 * _VIEWS
        self._polar = np.empty((spectra, rates)), np.empty((spectra, rates), complex), np.empty((spectra, rates))
        self._of_views = np.zeros((1 + len(_LOCK_ORDERS), _VIEWS, rates), complex), np.zeros((3, _VIEWS, rates))
        self._of_signals = np.zeros((_SIGNALS, rates), complex), np.zeros((_SIGNALS, rates))

    def rows(self, block: FeatureBlock) -> Floats | None:
        """Take the next second. Return `POSTERIOR_FEATURES` for each rate, or `None` if there is too little signal."""
        if block.scene is None or block.key_frames is None or not len(block.scene):
            return None
        self._analyzer.add(block.scene, block.key_frames)
        if (age_s := self._analyzer.samples / self._rate_hz) < _FIRST_STEP_S:
            return None
        elapsed_s, self._age_s, self._steps = age_s - self._age_s, age_s, self._steps + 1
        spectra, grey = self._analyzer.spectra(unknown_scale=block.one_channel)
        _to_polar(spectra, self._polar)
        fps = min(block.clock.frame_rate_hz, 120)
        locked_hz = fps * _LOCK_ORDERS / np.maximum(np.rint(fps * _LOCK_ORDERS / _RATES_HZ), 1)

        features = np.zeros((len(RATES_BPM), len(POSTERIOR_FEATURES)), np.float32)
        features[:, 0] = _LOG_RATES
        features[:, 1:6] = min(age_s, 10) / 5, min(age_s, 60) / 30, block.video, block.one_channel, grey
        features[:, 6] = np.minimum(np.log(fps / _RATES_HZ / 10), 0.5)
        features[:, 7] = 0 if block.one_channel else np.log(self._polar[0][0]) / 2 + 0.75
        features[:, 8:10] = np.exp(-(((locked_hz - _RATES_HZ) * 60 / _AT_BPM) ** 2)).T
        if block.clock.cycles:
            features[:, 10:_FIRST_OF_VIEWS] = _cycle_features(block.clock.cycles).T
        _view_features(self._polar, locked_hz, elapsed_s, self._steps, *self._of_views, features)
        _signal_features(self._polar, *self._of_signals, features)
        return np.asarray(features.clip(-MAX_FEATURE, MAX_FEATURE, out=features))


@kernel
def _to_polar(spectra: Complexes, polar: _Polar) -> None:
    size, phase, prominence = polar
    for row in range(len(spectra)):
        mean = 0.0
        for rate in range(spectra.shape[1]):
            value = spectra[row, rate]
            size[row, rate] = math.sqrt(value.real * value.real + value.imag * value.imag + _FLOOR * _FLOOR)
            phase[row, rate] = value * (1 / size[row, rate])
            mean += size[row, rate] / spectra.shape[1]
        for rate in range(spectra.shape[1]):
            prominence[row, rate] = math.log(size[row, rate] / mean)


@kernel
def _view_features(
    polar: _Polar, locked_hz: Floats, elapsed_s: float, steps: int, phasors: Complexes, past: Floats, features: Floats
) -> None:
    """Fill in `_OF_VIEWS`. The state is the last phases and the locks, and the last offsets and the two means."""
    size, phase, prominence = polar
    weight, lock_weight = 1 / min(steps, _LONG_MEMORY_S), 1 / min(max(steps - 2.0, 1.0), _LOCK_MEMORY_S)
    settled = min(max(steps - 3.0, 0.0) / 12, 1.0)  # the first windows overlap too much to show a rate wander
    for view in range(_VIEWS):
        recent, harmonic, peak = _SIGNALS + view, _SIGNALS + _VIEWS + view, -math.inf
        for rate in range(len(features)):
            peak = max(peak, prominence[view, rate])
        for rate in range(len(features)):
            now, shape = phase[view, rate], phase[harmonic, rate]
            shape *= (now * now).conjugate()
            advance = now * (phasors[0, view, rate] * _turn(elapsed_s * _RATES_HZ[rate])).conjugate()
            offset = math.atan2(advance.imag, advance.real + 1e-9)
            change = math.log(abs(offset - past[0, view, rate]) + 0.005) / 2 + 1
            phasors[0, view, rate], past[0, view, rate] = now, offset
            past[1, view, rate] += (prominence[view, rate] - past[1, view, rate]) * weight
            past[2, view, rate] += (peak - past[2, view, rate]) * weight
            row = features[rate, _FIRST_OF_VIEWS + view :: _VIEWS]
            row[0], row[1] = prominence[recent, rate], math.log(size[recent, rate] / size[view, rate])
            row[2], row[3] = prominence[harmonic, rate], math.log(size[harmonic, rate] / size[view, rate]) / 2
            row[4], row[5], row[6], row[7] = shape.real, shape.imag, 1.5 * min(max(offset, -1.5), 1.5), change
            for order in range(len(locked_hz)):  # phase-locking values (Lachaux et al. 1999)
                lock = phasors[1 + order, view, rate] * _turn(elapsed_s * locked_hz[order, rate])
                lock = phasors[1 + order, view, rate] = lock + (now - lock) * lock_weight
                row[8 + order] = -math.log(1.003 - math.sqrt((lock * lock.conjugate()).real)) * settled / 2
            row[10], row[11] = 1.5 * past[1, view, rate], 2 * past[2, view, rate] - 2


@kernel
def _signal_features(polar: _Polar, cross_spectra: Complexes, powers: Floats, features: Floats) -> None:
    """Fill in `_OF_SIGNALS`. A faint lamp shows in a signal's gain and coherence, which the state averages."""
    size, phase, prominence = polar
    for rate in range(len(features)):
        skin = (size[_SKIN, rate] * phase[_SKIN, rate]).conjugate()
        for signal in range(_SIGNALS):
            powers[signal, rate] += (size[signal, rate] * size[signal, rate] - powers[signal, rate]) * _COHERENCE_WEIGHT
        for signal in range(_SIGNALS):
            now, cross = phase[signal, rate], cross_spectra[signal, rate]
            cross = cross_spectra[signal, rate] = cross + (size[signal, rate] * now * skin - cross) * _COHERENCE_WEIGHT
            coherence = (cross * cross.conjugate()).real / (powers[_SKIN, rate] * powers[signal, rate])
            to_green, to_pbv = now * phase[0, rate].conjugate(), now * phase[_PBV, rate].conjugate()
            row = features[rate, _FIRST_OF_SIGNALS + signal * len(_OF_SIGNALS) :]
            row[0], row[1] = (
                prominence[signal, rate],
                math.log(1 + 8 * (size[signal, rate] - _FLOOR) / size[0, rate]) / 1.5,
            )
            row[2], row[3], row[4] = to_green.real, abs(to_green.imag), to_pbv.real
            row[5], row[6] = math.asinh(5 * cross.real / powers[_SKIN, rate]) / 1.5, math.log(1 - 0.98 * coherence) / -2


@subkernel
def _turn(turns: float) -> complex:
    return complex(math.cos(2 * math.pi * turns), math.sin(2 * math.pi * turns))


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
