"""Finds the cadence of new frames in padded video that has then been compressed.

A codec makes every copy differ a little from its original, and spreads a step over the frames around it. Frame by
frame, that looks like hard-compressed video of someone who sits still. But padding is regular, and stillness is not.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats

WINDOW_FRAMES = 96
_BINS = 2048
_LONGEST_PERIOD = 16  # frames; the window then holds six periods
_MIN_PEAK_STRENGTH = 0.3  # least normalised amplitude of a cadence's spectral peak; padded test clips had 0.37 and more
# Mean change in levels, for each frame since the last new one. Under this a codec has dropped nearly everything,
# and the few frames that it spends its bits on have a cadence of their own.
_MIN_VISIBLE_CHANGE = 0.022
_MAX_SMEARED_CHANGE = 0.5  # a codec spreads only a fainter step than this over several frames
_FEWEST_NEW = _CANDIDATES = 4
# The change between new frames, as a share of the change at them. H.264 left up to 0.2 in padded video, and its own
# cycle of B-frames leaves 0.5. Key frames, 8 or more apart, leave as little as 0.01, and must be ruled out.
_QUIET, _QUIET_IF_SLOW, _QUIET_IF_LIKE_KEY_FRAMES = 0.25, 0.1, 0.004
_SHORTEST_KEY_PERIOD = 7.9
_PHASE_OFFSETS = np.linspace(-1, 1, 21)  # in frames


@dataclass(frozen=True, slots=True)
class Cadence:
    """When new frames come, counted from the first frame of the window that showed it."""

    share: float
    """Of all frames."""
    phase: float

    def is_new(self, index: int) -> bool:
        """Return whether a new frame is due at `index`."""
        return math.floor(self.share * (index + 0.5) + self.phase) > math.floor(self.share * (index - 0.5) + self.phase)


def find_cadence(changes: Floats, key_frames: NDArray[np.bool_]) -> Cadence | None:
    """Return the padding that a window of changes from frame to frame shows, given which frames are known as keys."""
    ranked = np.sort(changes[~key_frames])
    low, high = ranked[len(ranked) // 4], ranked[-_FEWEST_NEW]
    if high < _MIN_VISIBLE_CHANGE or low > _QUIET * high:
        return None
    wave = np.sqrt(np.minimum(changes, high))  # so that one gesture does not outweigh the rest
    wave -= wave.mean()
    spectrum = np.fft.rfft(wave, _BINS)
    strength = np.abs(spectrum) / math.sqrt(np.sum(wave**2) * len(wave) / 2 + 1e-12)
    strength[: _BINS // _LONGEST_PERIOD] = 0
    cadences = []
    for _ in range(_CANDIDATES):
        peak = int(np.argmax(strength))
        if strength[peak] < _MIN_PEAK_STRENGTH:
            break
        strength[max(0, peak - _BINS // WINDOW_FRAMES) : peak + _BINS // WINDOW_FRAMES] = 0
        cadences.append(_aligned(peak / _BINS, float(np.angle(spectrum[peak])) / (2 * math.pi), wave))
    fitting = [cadence for cadence in cadences if _fits(cadence, changes, key_frames)]
    # The strongest may be a subharmonic of the true cadence, which fits its new frames too.
    multiples = [other for other in fitting if abs(math.remainder(other.share, fitting[0].share)) < 1 / WINDOW_FRAMES]
    return max(multiples, key=lambda cadence: cadence.share, default=None)


def _aligned(share: float, phase: float, wave: Floats) -> Cadence:
    """Return the cadence whose phase best fits the changes. `phase` is late, as a codec refines each new frame."""
    phases = phase + share * _PHASE_OFFSETS
    hits = (_turns(share, phases[:, None], len(wave)) <= share / 2) @ wave
    return Cadence(share, float(np.median(phases[hits >= hits.max() - 1e-9])))


def _turns(share: float, phase: float | Floats, frames: int) -> Floats:
    """Return how far each frame is from the time of a new one, in periods."""
    return np.abs((share * np.arange(frames) + phase + 0.5) % 1 - 0.5)


def _fits(cadence: Cadence, changes: Floats, key_frames: NDArray[np.bool_]) -> bool:
    """Whether most frames that should be new are so, the others faint, and those furthest from a new one quiet."""
    turns = _turns(cadence.share, cadence.phase, len(changes))
    due = turns <= cadence.share / 2
    new, others, furthest = (np.sort(changes[which & ~key_frames]) for which in (due, ~due, turns > 0.25))
    if len(new) < _FEWEST_NEW or not len(furthest) or not len(others):
        return False
    usual, weak, quiet = new[len(new) // 2], new[len(new) // 4], furthest[len(furthest) // 2]
    slow_limit = _QUIET_IF_SLOW if key_frames.any() else _QUIET_IF_LIKE_KEY_FRAMES
    limit = _QUIET if 1 / cadence.share < _SHORTEST_KEY_PERIOD else slow_limit
    return bool(
        usual * cadence.share >= _MIN_VISIBLE_CHANGE
        and quiet <= limit * usual
        and weak > max(2 * quiet, _QUIET * usual)
        and others[3 * len(others) // 4] < max(_MAX_SMEARED_CHANGE, _QUIET_IF_SLOW * usual)
    )
