"""Detects a feed that plays the same seconds again and again, as a stalled recorder or proxy can."""

import math

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.observation import FaceDetails

_HISTORY, _RECENT = 2000, 150  # frames: the longest loop that is found, and how much of it must repeat
_SPAN = 4  # frames over which a change is taken; a codec's pattern of B-frames cancels in it
_SHORTEST_LOOP_S = 1.6  # a synthetic sway or pulse repeats sooner, and is left alone
# The share of its power by which the two passes may differ, in the head's moves, and in the skin's green and tint.
# Loops that were coded again came under these. A live pulse under a repeated gesture keeps green above its limit.
_MAX_RESIDUAL, _MAX_COLOR_RESIDUALS = 0.25, np.array([0.05, 0.4])
_MEMORY_S = 10.0  # bridges the seam, after which the tracker needs some seconds to repeat itself


class LoopDetector:
    """A loop repeats both the head's small movements and the skin's colour, pulse included. Live video never does."""

    def __init__(self) -> None:
        self._new: list[tuple[float, ...]] = []
        self._history: Floats = np.zeros((0, 5))
        self._found_s = -math.inf

    def add(self, rgb: tuple[float, ...], face: FaceDetails) -> None:
        """Take the skin's colour and the head's position in a new frame."""
        self._new.append((*rgb, face.x_px, face.y_px))

    def is_looping(self, t_s: float, fps: float | None) -> bool:
        """Return whether the last frames, or some shortly before them, have been seen before."""
        if self._new:
            self._history, self._new = np.concatenate([self._history, self._new])[-_HISTORY:], []
            if fps and len(self._history) > _RECENT + _SPAN and self._repeats(_SHORTEST_LOOP_S * fps):
                self._found_s = t_s
        return t_s - self._found_s < _MEMORY_S

    def _repeats(self, shortest_lag: float) -> bool:
        position: Complexes = self._history[:, 3] + 1j * self._history[:, 4]
        moves = position[_SPAN:] - position[:-_SPAN]
        powers = np.concatenate([[0.0], (moves.real**2 + moves.imag**2).cumsum()])
        powers = powers[_RECENT:] - powers[:-_RECENT]
        # The squared difference between the recent moves and those 1, 2, 3... frames before.
        residuals = (powers + powers[-1] - 2 * np.correlate(moves, moves[-_RECENT:]).real)[-2::-1]
        matches = residuals < _MAX_RESIDUAL * powers[-1]
        matches[: np.argmin(matches)] = False  # smooth motion resembles itself a frame or two before
        if not matches.any() or matches.argmax() + 1 < shortest_lag:
            return False
        lag = 1 + int(np.argmin(np.where(matches, residuals, np.inf)))
        now, before = (self._color_changes(end) for end in (len(self._history), len(self._history) - lag))
        return bool(np.all(((now - before) ** 2).sum(axis=1) <= _MAX_COLOR_RESIDUALS * (now**2).sum(axis=1)))

    def _color_changes(self, end: int) -> Floats:
        """Return the changes of log green, and of log green over red, in the frames up to `end`."""
        red, green = np.log(self._history[end - _RECENT - _SPAN : end, :2].T + 1e-6)
        levels = np.array([green, green - red])
        return np.asarray(levels[:, _SPAN:] - levels[:, :-_SPAN])
