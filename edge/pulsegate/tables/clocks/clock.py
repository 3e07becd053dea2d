"""Gives each row of a table its time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.tables.cells import DAY_S
from pulsegate.tables.survey import Column


@dataclass(frozen=True)
class Clock:
    """By a column of times, by the times of a video's frames, or by a rate."""

    words: str
    """How it tells the time, and what it assumes."""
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

    def start(self) -> Callable[[list[str], int], float]:
        """Return a function from the cells and the position of each row in turn to its time. Text raises."""
        if self.frames_s is not None:
            frames_s, last = self.frames_s, len(self.frames_s) - 1
            return lambda _, row: float(frames_s[min(row, last)]) + max(0, row - last) * (self.step_s or 0)
        if (column := self.column) is None:
            return lambda _, row: row * (self.step_s or 1.0)
        if not column.has_clock_times:
            return lambda cells, _: column.parse(cells[column.index]) * self.unit_s
        days = _Days()
        return lambda cells, _: days.counted(column.parse(cells[column.index]))


def unwrapped(times: Floats) -> Floats:
    """Return clock times with a day added at each midnight."""
    return np.array(list(map(_Days().counted, times.tolist())))


class _Days:
    """A time of day starts again at midnight."""

    def __init__(self) -> None:
        self._days_s, self._last_s = 0.0, math.nan

    def counted(self, t_s: float) -> float:
        if t_s < DAY_S:
            self._days_s += DAY_S if self._last_s - t_s > DAY_S / 2 else 0
            self._last_s = t_s
        return t_s + self._days_s
