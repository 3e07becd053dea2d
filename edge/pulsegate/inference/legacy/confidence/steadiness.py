"""How steady a rhythm has been. A heart's rate wanders; a codec's or a camera's rhythm is locked to the frame count.

The measure is the phase-locking value against a constant frequency (Lachaux et al. 1999, Human Brain Mapping 8:194).
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.inference.channels import unwrapped_phase
from pulsegate.inference.window import PulseWindow

_SPANS_S = (10, 30)
# Its own mean frequency; the nearest whose period is a whole number of frames; the nearest second harmonic of those.
_REFERENCES = ("steadiness", "frame_lock", "frame_lock_x2")
STEADINESS_FEATURES = tuple(f"{name}_{span_s}s" for span_s, name in product(_SPANS_S, _REFERENCES))
STEADINESS_FEATURES += ("purity",)
_PURITY_S, _HARMONICS = 5.0, np.arange(1, 5)[:, None]


class SteadinessFeatures:
    """Keeps the filtered pulse for longer than a window lasts."""

    def __init__(self) -> None:
        self._pulse: Complexes = np.zeros(0, np.complex64)
        self._end_s = -math.inf

    def features(self, window: PulseWindow, bpm: float, frame_rate_hz: float) -> Floats:
        """Take the next window, whose rate is `bpm`, and return `STEADINESS_FEATURES`."""
        rate_hz, length = window.rate_hz, len(window.pulse)
        kept = round((window.start_s - self._end_s) * rate_hz) if window.start_s < self._end_s else -len(self._pulse)
        self._pulse = np.concatenate([self._pulse[:kept], window.pulse])[-round(_SPANS_S[-1] * rate_hz) :]
        self._end_s = window.start_s + length / rate_hz
        pulse, size = self._pulse, np.abs(self._pulse)
        phase = unwrapped_phase(pulse)
        locked = [
            2 * math.pi * n * frame_rate_hz / max(1, round(n * frame_rate_hz * 60 / bpm)) / rate_hz for n in (1, 2)
        ]
        counts = [round(span_s * rate_hz) for span_s in _SPANS_S]
        values = [phase_locking(phase[-count:], size[-count:], locked) for count in counts]
        return np.asarray(-np.log(1.003 - np.concatenate([*values, [_purity(window, phase)]])) / 1.5)


def phase_locking(phase: Floats, weights: Floats, frequencies: Sequence[float] = ()) -> Floats:
    """Return the phase-locking values against the mean frequency, and against `frequencies` in radians a sample."""
    index = np.arange(len(phase)) - (len(phase) - 1) / 2
    offsets = (phase - np.outer([phase @ index / (index @ index), *frequencies], index)).astype(np.float32)
    return np.asarray(np.hypot(np.cos(offsets) @ weights, np.sin(offsets) @ weights) / (weights.sum() + 1e-9))


def _purity(window: PulseWindow, phase: Floats) -> float:
    """Return the share of the unfiltered signal's recent power that a strictly periodic wave explains.

    A synthetic wave is as steady as a codec's line, but has neither its noise nor its changes of size.
    """
    raw = window.raw[-round(_PURITY_S * window.rate_hz) :]
    index = np.arange(len(raw)) - (len(raw) - 1) / 2
    radians = (_HARMONICS * index * (phase[-len(raw) :] @ index / (index @ index))).astype(np.float32)
    weighted = raw * (taper := np.cos(np.pi * index / len(raw)) ** 2)
    explained = 2 * ((np.cos(radians) @ weighted) ** 2 + (np.sin(radians) @ weighted) ** 2).sum() / taper.sum()
    return min(float(explained / (weighted @ raw + 1e-12)), 1.0)
