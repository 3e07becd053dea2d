"""A streaming filter that subtracts the cycles found in the last 1,000 frames."""

from itertools import islice

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import Cycle, FrameClock, fit_pattern
from pulsegate.dsp.codec_artifacts.periods import LONGEST, SHORTEST, find_periods

_HISTORY = 1000  # frames
_MOST_CYCLES = 3  # in addition to that of the key frames which the source flags
_ABOVE_PULSE_HZ = 4.5  # or a quarter of the frame rate, if that is less
_SEARCH_GROWTH = 0.15  # of the history; fewer new frames than this would find the same periods
# Luminance and two colour differences. Motion mostly changes luminance, so cycles stay visible in the other two.
_OPPONENTS = np.array([[1, 1, 1], [-1, 0, 1], [-1, 2, -1]]).T / np.sqrt([3, 2, 6])


class CodecArtifactFilter:
    """Cleans rows that are one frame apart. Their first column, or first three, are the skin's."""

    def __init__(self) -> None:
        self.clock = FrameClock()
        """With the cycles that the last call subtracted."""
        self._t_s: Floats = np.zeros(0)
        self._key_frames = np.zeros(0, bool)
        self._periods: list[float] = []
        self._unsearched = 0

    def clean(self, t_s: Floats, rows: Floats, key_frames: NDArray[np.bool_]) -> Floats:
        """Return `rows` less their cycles. Columns beyond the skin's help to find the periods."""
        skin = min(3, rows.shape[1])
        if not len(self._t_s):
            self._last, self._removed, self._steps = rows[:1], np.zeros(rows.shape[1]), rows[:0]
        new = rows - np.concatenate([self._last, rows[:-1]])
        if skin == 3:
            new[:, :3] = new[:, :3] @ _OPPONENTS
        self._last = rows[-1:]
        kept = max(_HISTORY, len(rows))
        self._steps = np.concatenate([self._steps, new])[-kept:]
        self._t_s = np.concatenate([self._t_s, t_s])[-kept:]
        self._key_frames = np.concatenate([self._key_frames, key_frames])[-kept:]
        self._unsearched += len(rows)
        removed = np.cumsum(new - self._without_cycles(skin)[-len(rows) :], axis=0)
        if skin == 3:
            removed[:, :3] = removed[:, :3] @ _OPPONENTS.T
        removed += self._removed
        self._removed = removed[-1]
        return np.asarray(rows - removed)

    def _without_cycles(self, skin: int) -> Floats:
        steps, cycles = self._steps, []
        if len(steps) < 2:
            return steps
        fps = (len(steps) - 1) / (self._t_s[-1] - self._t_s[0])
        lowest = min(_ABOVE_PULSE_HZ / fps, 0.25)

        def subtract(places: Floats, period: float) -> Floats:
            pattern, strength, excess = fit_pattern(steps, places, period, lowest=lowest, skin=skin)
            cycles.append(Cycle(fps / period, strength, excess))
            return steps - pattern

        if flagged := self._key_frame_cycle():
            steps = subtract(*flagged)
        if self._unsearched >= _SEARCH_GROWTH * len(steps):
            self._periods, self._unsearched = list(islice(find_periods(steps, lowest), _MOST_CYCLES)), 0
        for period in self._periods:  # counted back from the newest frame, so that the last repeat is a whole one
            steps = subtract(np.arange(1 - len(steps), 1.0) % period, period)
        intervals_s = self._t_s[1:] - self._t_s[:-1]
        regular_s = intervals_s[intervals_s < 1.5 / fps]  # a dropped frame does not slow the camera's clock
        self.clock = FrameClock(len(regular_s) / regular_s.sum(), tuple(cycles))
        return steps

    def _key_frame_cycle(self) -> tuple[Floats, float] | None:
        """Return each frame's distance from its key frame, and the median key-frame interval, given three or more."""
        keys = np.flatnonzero(self._key_frames[1:]) + 1
        if len(keys) < 3 or not SHORTEST <= (period := np.sort(np.diff(keys))[len(keys) // 2 - 1]) <= LONGEST:
            return None
        starts = np.concatenate([[keys[0] % -period], keys])
        lengths = np.concatenate([keys, [len(self._key_frames)]]) - np.maximum(starts, 0)
        return np.arange(float(len(self._key_frames))) - starts.repeat(lengths), float(period)
