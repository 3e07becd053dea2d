"""Named signals of equal length. A model set's manifest says which of them each network reads and writes."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from pulsegate.core.arrays import Complexes, Floats

Channels: TypeAlias = dict[str, Floats]

FILTER_OUTPUTS = ("waveform", "in_phase", "quadrature")
DERIVED = ("amplitude", "frequency")


def named(names: Iterable[str], columns: Floats) -> Channels:
    """Name the entries of the last axis."""
    return {name: columns[..., index] for index, name in enumerate(names)}


def stacked(channels: Channels, names: Iterable[str]) -> Floats:
    """Return the named channels along a last axis, as a network takes them."""
    return np.concatenate([channels[name][..., None] for name in names], axis=-1, dtype=np.float32)


def analytic(channels: Channels) -> Complexes:
    """Return the pulse as a vector that turns once for each beat: the filter's own, or else its Hilbert transform."""
    if "quadrature" in channels:
        return channels["in_phase"] + 1j * channels["quadrature"]
    length = channels["waveform"].shape[-1]
    centred = channels["waveform"] - channels["waveform"].mean(axis=-1, keepdims=True)
    return np.fft.ifft(2 * np.fft.rfft(centred, 2 * length), 2 * length)[..., :length]


def unwrapped_phase(pulse: Complexes) -> Floats:
    """Return the radians that an analytic signal has turned by since its first sample."""
    return np.concatenate([[0.0], np.angle(pulse[1:] * pulse[:-1].conj())]).cumsum()


def with_derived(channels: Channels) -> Channels:
    """Add the pulse's amplitude, and its frequency in radians for each sample, times that amplitude."""
    pulse = analytic(channels)
    turn = np.zeros(pulse.shape, np.float32)
    turn[..., 1:] = np.angle(pulse[..., 1:] * pulse[..., :-1].conj())
    amplitude = np.abs(pulse)
    return {**channels, "amplitude": amplitude, "frequency": 3 * turn.clip(-1, 1) * amplitude}
