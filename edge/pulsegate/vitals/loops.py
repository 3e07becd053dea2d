"""Detects a feed that plays the same seconds again and again, as a stalled recorder or proxy can."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel
from pulsegate.core.observation import FaceDetails

_RECENT_S, _MIN_RECENT_FRAMES = 5.0, 60  # how much of a loop must repeat; fewer frames could match by chance
_SHORTEST_LOOP_S = 1.6  # a synthetic sway or pulse repeats sooner, and is left alone
# Loops up to the first length are looked for each second. Those up to the second cost more, and have that interval.
_SHORT_LOOP_S, _LONGEST_LOOP_S, _LONG_SEARCH_INTERVAL_S = 32.0, 300.0, 5.0
_MAX_FRAMES = 20_000  # bounds the history above 60 frames a second
_SPAN = 4  # frames over which a change is taken; a codec's pattern of B-frames, which counts frames too, cancels in it
# The share of its power by which the two passes may differ, in the head's moves, and in the skin's green and tint.
# Loops that were coded again came under these. A live pulse under a repeated gesture keeps green above its limit.
_MAX_RESIDUAL, _MAX_COLOR_RESIDUALS = 0.25, np.array([0.05, 0.4])
_MAX_KNOWN_RESIDUALS = np.array([0.25, 1.0])  # once a loop is found: its patches are weighted otherwise in each pass
_MEMORY_S = 12.0  # bridges the seam, after which the tracker needs some seconds to repeat itself, and two long searches
_TIME, _RED, _GREEN, _X, _Y = range(5)  # the history's columns


class LoopDetector:
    """A loop repeats both the head's small movements and the skin's colour, pulse included. Live video never does."""

    def __init__(self) -> None:
        self._new: list[tuple[float, ...]] = []
        self._history: Floats = np.zeros((0, 5))
        self._found_s = self._long_search_s = -math.inf

    def add(self, t_s: float, rgb: tuple[float, ...], face: FaceDetails) -> None:
        """Take the skin's colour and the head's position in a new frame."""
        self._new.append((t_s, *rgb[:2], face.x_px, face.y_px))

    def is_looping(self, t_s: float) -> bool:
        """Return whether the last frames, or some shortly before them, have been seen before."""
        if self._new:
            self._history, self._new = np.concatenate([self._history, self._new]), []
            rows = self._history = _last(self._history, _LONGEST_LOOP_S + _RECENT_S + 1)[-_MAX_FRAMES:]
            if t_s - self._long_search_s >= _LONG_SEARCH_INTERVAL_S:
                self._long_search_s = t_s
            else:
                rows = _last(rows, _SHORT_LOOP_S + _RECENT_S + 1)
            if _repeats(rows, known=t_s - self._found_s < _MEMORY_S):
                self._found_s = t_s
        return t_s - self._found_s < _MEMORY_S


def _last(rows: Floats, span_s: float) -> Floats:
    return rows[rows[:, _TIME].searchsorted(rows[-1, _TIME] - span_s, side="right") :]


@kernel
def _matching_lags(moves: Floats, recent: int) -> tuple[int, int]:
    """Return by how many frames the head's `recent` moves repeat earlier ones: the least, and the best. Else zeros."""
    power = 0.0
    for index in range(max(len(moves) - recent, 0), len(moves)):
        power += moves[index, 0] ** 2 + moves[index, 1] ** 2
    first = best = 0
    limit, has_differed = _MAX_RESIDUAL * power, False
    for lag in range(1, len(moves) - recent + 1):
        residual = 0.0
        for index in range(len(moves) - recent, len(moves)):
            residual += (moves[index, 0] - moves[index - lag, 0]) ** 2 + (moves[index, 1] - moves[index - lag, 1]) ** 2
            if residual >= limit:  # at most lags, this comes within a few frames
                has_differed = True
                break
        if has_differed and residual < limit:  # smooth motion resembles itself a frame or two before
            first, best, limit = first or lag, lag, residual
    return first, best


def _repeats(rows: Floats, *, known: bool) -> bool:
    recent = max(len(_last(rows, _RECENT_S)), _MIN_RECENT_FRAMES)
    first, lag = _matching_lags(rows[_SPAN:, _X:] - rows[:-_SPAN, _X:], recent)
    if not first or rows[-1, _TIME] - rows[-1 - first, _TIME] < _SHORTEST_LOOP_S:
        return False
    now, before = (_color_changes(rows[end - recent - _SPAN : end]) for end in (len(rows), len(rows) - lag))
    limits = _MAX_KNOWN_RESIDUALS if known else _MAX_COLOR_RESIDUALS
    return bool(np.all(((now - before) ** 2).sum(axis=1) <= limits * (now**2).sum(axis=1)))


def _color_changes(rows: Floats) -> Floats:
    """Return the changes of log green, and of log green over red."""
    red, green = np.log(rows[:, [_RED, _GREEN]].T + 1e-6)
    levels = np.array([green, green - red])
    return np.asarray(levels[:, _SPAN:] - levels[:, :-_SPAN])
