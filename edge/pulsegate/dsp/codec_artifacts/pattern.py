"""Learns one cycle's pattern from its repeats, and keeps only what a cycle can explain."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.vectors import dot
from pulsegate.dsp.codec_artifacts.periods import first_high_order

# A line in the pulse band against the mean of the high ones, in power. Real codecs stay under the first; from the
# second on, it is a steady heart's, and is left alone.
_CODEC_LINE, _HEART_LINE = 6.0, 16.0
_TINY = 1e-300


@dataclass(frozen=True)
class Cycle:
    """What is known of a cycle. The arrays have an entry for each of its harmonics, from the first."""

    frequency_hz: float
    strength: Floats
    """Its power against whatever else varies near that harmonic."""
    excess: Floats
    """The steady line there, against what the cycle's jump explains. About 1 for a codec, far more for a heart."""

    def rivals_pulse(self, up_to_bpm: float) -> bool:
        """Return whether one of its lines is a codec's, and outweighs all that varies about it."""
        lines = slice(int(up_to_bpm / 60 / self.frequency_hz))
        strength, excess = self.strength[lines], self.excess[lines]
        return bool(np.any((strength * excess > 1) & (excess < _HEART_LINE)))


def fit_pattern(
    steps: Floats, places: Floats, period: float, *, lowest: float, skin: int
) -> tuple[Floats, Floats, Floats]:
    """Return the cycle's part of `steps`, and its strength and excess in their first `skin` columns.

    `places` counts the frames since the cycle last began, and `lowest` is where the pulse's harmonics end.
    """
    orders = np.arange(1, int(period / 2) + 1)
    high = orders >= min(first_high_order(period, lowest), orders[-1])
    radians = 2 * math.pi * places / period
    turns, starts = np.array([np.cos(radians), np.sin(radians)]), np.flatnonzero(places[1:] < places[:-1]) + 1
    lines, scatter, repeats = _lines(np.ascontiguousarray(steps.T), turns, len(orders), starts)
    power, noise = lines.real**2 + lines.imag**2, scatter / (repeats - 1) + _TINY
    jump = _jump(np.sqrt(np.maximum(power - noise, 0)), orders, high)
    weights = 1 / (scatter + 1e-3 * jump + _TINY)[:, :skin]
    strength = (jump[:, :skin] * weights).sum(axis=1)
    excess = (power[:, :skin] * weights).sum(axis=1) / (((jump + noise)[:, :skin] * weights).sum(axis=1) + _TINY)
    gain = 2 * jump / (2 * jump + noise) * np.sqrt(np.minimum(1, _CODEC_LINE * (jump + noise) / (power + _TINY)))
    gain[high] = np.maximum(0, 1 - noise / (power + _TINY))[high]
    codec_like = np.where(high, 1, np.clip((_HEART_LINE - excess) / (_HEART_LINE - _CODEC_LINE), 0, 1))
    gain *= (np.minimum(codec_like, codec_like[0]) * np.where(2 * orders == period, 1, 2) / period)[:, None]
    turns[:, places >= period] = 0  # a key frame is overdue, and nothing is known
    return _played(lines * gain, turns).T, strength, excess


def _jump(amplitudes: Floats, orders: NDArray[np.int64], high: NDArray[np.bool_]) -> Floats:
    """Return the power that the cycle's jumps give each line, as told by all high lines or by its own harmonics.

    The latter count where a change of frame rate has made one long cycle out of short ones.
    """
    own = high & (orders % orders[:, None] == 0) & (orders >= 3 * orders[:, None])
    by_own = own @ amplitudes / np.maximum(own.sum(axis=1, keepdims=True), 2)
    return np.asarray(np.maximum(by_own, amplitudes[high].mean(axis=0)) ** 2)


@kernel
def _lines(steps: Floats, turns: Floats, orders: int, starts: NDArray[np.int64]) -> tuple[Complexes, Floats, float]:
    """Return each harmonic's mean and scatter over the whole repeats, and how many count. Restless ones count less.

    `steps` has a row for each channel here, so that every inner loop runs along the frames, as vector code.
    """
    weights = np.zeros(len(starts) - 1)
    typical = total = 0.0
    for repeat in range(len(weights)):
        part = steps[0, starts[repeat] : starts[repeat + 1]]
        weights[repeat] = dot(part, part)
        typical += math.sqrt(weights[repeat]) / len(weights)
    for repeat in range(len(weights)):
        weights[repeat] = min(1.0, (1.5 * typical**2 + _TINY) / (weights[repeat] + _TINY))
    mean, squares = np.zeros((orders, len(steps)), np.complex128), np.zeros((orders, len(steps)))
    waves = turns.copy()
    for order in range(orders):
        total = 0.0
        for repeat in range(len(weights)):
            start, end, weight = starts[repeat], starts[repeat + 1], weights[repeat]
            total += weight
            share, cosines, sines = weight / total, waves[0, start:end], waves[1, start:end]
            for channel in range(len(steps)):  # West's weighted running mean and variance
                part = steps[channel, start:end]
                change = complex(dot(part, cosines), -dot(part, sines)) - mean[order, channel]
                mean[order, channel] += change * share
                squares[order, channel] += weight * (1 - share) * (change.real**2 + change.imag**2)
        for channel in range(len(steps)):
            squares[order, channel] /= total
        _next_harmonic(waves, turns)
    return mean, squares, max(total, 1.5)


@kernel
def _played(lines: Complexes, turns: Floats) -> Floats:
    """Return the sum of the harmonics, with a row for each channel."""
    out, waves = np.zeros((lines.shape[1], turns.shape[1])), turns.copy()
    for order in range(len(lines)):
        for channel in range(len(out)):
            line = lines[order, channel]
            for frame in range(out.shape[1]):
                out[channel, frame] += line.real * waves[0, frame] - line.imag * waves[1, frame]
        _next_harmonic(waves, turns)
    return out


@subkernel
def _next_harmonic(waves: Floats, turns: Floats) -> None:
    for frame in range(waves.shape[1]):
        cosine, sine = waves[0, frame], waves[1, frame]
        waves[0, frame] = cosine * turns[0, frame] - sine * turns[1, frame]
        waves[1, frame] = cosine * turns[1, frame] + sine * turns[0, frame]
