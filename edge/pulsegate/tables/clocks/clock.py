"""Gives each row of a table its time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.tables.cells import DAY_S
from pulsegate.tables.survey import Column

_SPREADSHEET_ZERO_S = -25569 * DAY_S  # its days count from the end of 1899


@dataclass(frozen=True)
class Clock:
    """A table's time base: a column of times, the times of a video's frames, or a sample rate."""

    words: str
    """Its source and its assumptions, for the line that says how a file was read."""
    step_s: float | None
    """From row to row; `None` for beat intervals that keep their own time."""
    column: Column | None = None
    unit_s: float = 1.0
    frames_s: Floats | None = None
    guessed: bool = False
    """Whether the unit was inferred."""
    coarse: bool = False
    """Whether several rows share a stamp."""
    start_s: float | None = None
    """The date, or the time of day, at which it shows zero, if the file gives that apart from the rows."""
    period_s: float | None = None
    """After how long the column starts again, as a time of day does."""
    dated: bool = False
    """Whether `start_s` comes from another column, so that zero need not be when anything began."""

    @property
    def first_s(self) -> float:
        """The time of the first row."""
        return float(self.column.known[0]) * self.unit_s + self._zero_s if self.column else 0.0

    @property
    def _zero_s(self) -> float:
        return _SPREADSHEET_ZERO_S if self.unit_s == DAY_S else 0.0

    def start(self) -> Callable[[list[str], int], float]:
        """Return a function from the cells and the position of each row in turn to its time. Text raises."""
        if self.frames_s is not None:
            frames_s, last = self.frames_s, len(self.frames_s) - 1
            return lambda _, row: float(frames_s[min(row, last)]) + max(0, row - last) * (self.step_s or 0)
        if (column := self.column) is None:
            return lambda _, row: row * (self.step_s or 1.0)
        unwrap, zero_s = _Unwrapper(self.period_s).unwrap if self.period_s else float, self._zero_s
        return lambda cells, _: unwrap(column.parse(cells[column.index])) * self.unit_s + zero_s


def unwrapped(times_s: Floats, period_s: float) -> Floats:
    """Return times with `period_s` added whenever they start again."""
    return np.array(list(map(_Unwrapper(period_s).unwrap, times_s.tolist())))


class _Unwrapper:
    """A time of day starts again at midnight, and a column of seconds each minute."""

    def __init__(self, period_s: float) -> None:
        self._period_s, self._offset_s, self._last_s = period_s, 0.0, math.nan

    def unwrap(self, t_s: float) -> float:
        if t_s < self._period_s:
            self._offset_s += self._period_s if self._last_s - t_s > self._period_s / 2 else 0
            self._last_s = t_s
        return t_s + self._offset_s
