"""Estimates one cycle's waveform by synchronous averaging, with a Wiener gain that spares a steady pulse."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.dsp.codec_artifacts.periods import first_high_order

# The power of a line in the pulse band over the mean power of the high harmonics. Real codecs stay under the first
# value. From the second on, the line is taken for a steady pulse, and is not subtracted.
_CODEC_LINE, _HEART_LINE = 6.0, 16.0
_TINY = 1e-300


@dataclass(frozen=True)
class Cycle:
    """A periodic artifact. The arrays have an entry for each of its harmonics, from the first."""

    frequency_hz: float
    strength: Floats
    """The power that the cycle's discontinuity gives that harmonic, over its variance from repeat to repeat."""
    excess: Floats
    """The harmonic's power over what the discontinuity explains: about 1 for a codec, far more for a pulse."""

    def rivals_pulse(self, up_to_bpm: float) -> bool:
        """Return whether a harmonic up to that rate comes from the codec, and is stronger than the signal near it."""
        lines = slice(int(up_to_bpm / 60 / self.frequency_hz))
        strength, excess = self.strength[lines], self.excess[lines]
        return bool(np.any((strength * excess > 1) & (excess < _HEART_LINE)))


@dataclass(frozen=True)
class FrameClock:
    """The frame rate, and the cycles that are locked to it."""

    frame_rate_hz: float = 30.0
    cycles: tuple[Cycle, ...] = ()


def fit_pattern(
    steps: Floats, places: Floats, period: float, *, lowest: float, skin: int
) -> tuple[Floats, Floats, Floats]:
    """Return the cycle's part of `steps`, and its strength and excess in their first `skin` columns.

    `places` counts the frames since the cycle last began, and `lowest`, in cycles a frame, is above the pulse band.
    """
    orders = int(period / 2)
    low = min(first_high_order(period, lowest), orders) - 1  # how many harmonics could be a pulse's
    series = _FourierSeries(places, period)
    lines, scatter, repeats = series.analyze(steps)
    power, noise = lines.real**2 + lines.imag**2 + _TINY, scatter / (repeats - 1) + _TINY
    jump = _jump_power(np.sqrt(np.maximum(power - noise, 0)), low)
    expected, weights = jump + noise, 1 / (scatter + 1e-3 * jump + _TINY)[:, :skin]
    strength, observed, explained = (np.array([jump, power, expected])[..., :skin] * weights).sum(axis=2)
    excess = observed / (explained + _TINY)
    gain = np.maximum(0, 1 - noise / power)
    if low:
        codec_like = np.maximum(0, np.minimum(1, (_HEART_LINE - excess[:low, None]) / (_HEART_LINE - _CODEC_LINE)))
        limit = np.sqrt(np.minimum(1, _CODEC_LINE * expected / power))
        gain[:low] = (2 * jump / (jump + expected) * limit)[:low] * np.minimum(codec_like, codec_like[0])
        gain[low:] *= codec_like[0]
    if 2 * orders == period:
        gain[-1] /= 2  # the line at the Nyquist frequency has no mirror image
    pattern = series.synthesize(lines * (gain * (2 / period)))
    pattern[places >= period] = 0  # past an overdue key frame, the pattern is unknown
    return pattern, strength, excess


def _jump_power(amplitudes: Floats, low: int) -> Floats:
    """Return the power that the cycle's discontinuity gives each line.

    It is estimated from all high harmonics, or from the line's own multiples if that gives more. The latter matters
    where a change of frame rate has made one long cycle out of short ones.
    """
    means = _averaging_matrix(len(amplitudes), low) @ amplitudes
    return np.asarray(np.maximum(means[1:], means[0]) ** 2)


@lru_cache(maxsize=8)
def _averaging_matrix(count: int, low: int) -> Floats:
    """Its first row averages all high harmonics, and row k those that are the third or a later multiple of k."""
    orders = np.arange(1, count + 1)
    high = orders > low
    own = high & (orders % orders[:, None] == 0) & (orders >= 3 * orders[:, None])
    return np.vstack([high / high.sum(), own / np.maximum(own.sum(axis=1, keepdims=True), 2)])


class _FourierSeries:
    """The repeats of a cycle differ only by a delay of less than a frame, so they share one Fourier basis."""

    def __init__(self, places: Floats, period: float) -> None:
        edges = np.concatenate([[0], np.flatnonzero(places[1:] <= places[:-1]) + 1, [len(places)]])
        lengths = edges[1:] - edges[:-1]
        self._basis = _basis(int(lengths.max()), period)
        self._shape = len(lengths), len(self._basis)
        self._slots = np.flatnonzero(np.arange(len(self._basis)) < lengths[:, None])  # the frames in a row per repeat
        self._delays = _harmonics(places[edges[:-1]], period)[:, None]

    def analyze(self, steps: Floats) -> tuple[Complexes, Floats, float]:
        """Return each harmonic's mean and variance over the whole repeats, and their effective number.

        Repeats with more than the usual power, as in motion, get less weight.
        """
        rows = np.zeros(math.prod(self._shape), np.intp)
        rows[self._slots] = np.arange(1, len(steps) + 1)
        padded = np.concatenate([0 * steps[:1], steps]).take(rows.reshape(self._shape)[1:-1], axis=0)
        power = (padded[..., 0] ** 2).sum(axis=1)
        weights = np.minimum(1, (1.5 * (np.sqrt(power).sum() / max(len(power), 1)) ** 2 + _TINY) / (power + _TINY))
        total = float(weights.sum()) + _TINY
        lines = (padded.transpose(0, 2, 1) @ self._basis).view(np.complex128) * self._delays[1:-1]
        parts = lines.view(np.float64).reshape(len(lines), steps.shape[1] * self._basis.shape[1])  # real, imaginary
        mean = weights @ parts / total
        squares = (weights @ (parts - mean) ** 2 / total).reshape(steps.shape[1], -1).T
        return mean.view(np.complex128).reshape(steps.shape[1], -1).T, squares[::2] + squares[1::2], max(total, 1.5)

    def synthesize(self, lines: Complexes) -> Floats:
        """Return the sum of the harmonics at each frame."""
        delayed = np.multiply(lines.T, self._delays.conj(), order="C").view(np.float64)
        return np.asarray(self._basis @ delayed.transpose(0, 2, 1)).reshape(-1, lines.shape[1]).take(self._slots, 0)


@lru_cache(maxsize=8)
def _basis(frames: int, period: float) -> Floats:
    """Return a row for each frame, with each harmonic's real and imaginary part."""
    return _harmonics(np.arange(float(frames)), period).view(np.float64)


def _harmonics(places: Floats, period: float) -> Complexes:
    """Return exp(-2 pi i k place / period) for each place, and each k up to the Nyquist frequency."""
    return np.asarray(np.exp(-2j * math.pi / period * places)[:, None].repeat(int(period / 2), axis=1).cumprod(axis=1))
