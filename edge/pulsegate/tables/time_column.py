"""Works out from a table's first rows how it tells the time."""

import logging
import math
import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from pulsegate.errors import InputError
from pulsegate.tables.cells import DAY_S, instant_s, number
from pulsegate.tables.column_names import UNITS_S
from pulsegate.tables.table import Table

log = logging.getLogger(__name__)

_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_EPOCH_S = (9e8, 5e9)  # the years 1998 to 2128
_CAMERA_STEP_S = (1 / 133, 1 / 8)  # far narrower than the factor between two units, so that at most one fits
_SHORTEST_STEP_S = 1e-4
_LONGEST_STEP_S = 5.0
_COARSE_STEP_S = 0.2
_COARSE_ROWS = 3  # to each distinct time; a logger that writes every row twice stays under it


@dataclass
class TimeColumn:
    """Turns the cells of one column into seconds."""

    index: int
    parse: Callable[[str], float]
    unit_s: float = 1.0
    _days_s: float = 0.0
    _last_s: float = math.nan

    def seconds(self, cell: str) -> float:
        """Return the next row's time, or NaN if it is blank. Text raises `ValueError`."""
        t_s = self.parse(cell) * self.unit_s
        if self.parse is instant_s and t_s < DAY_S:  # a time of day, which starts again at midnight
            self._days_s += DAY_S if self._last_s - t_s > DAY_S / 2 else 0
            self._last_s = t_s
        return t_s + self._days_s


def find_time_column(table: Table, marks: Callable[[int], str], *, sparse: bool = False) -> TimeColumn:
    """Return the likeliest column that holds usable times, or raise the objection to the likeliest.

    Args:
        table: The table.
        marks: Gives the decimal mark of a column.
        sparse: Whether rows may be seconds apart, as rates are and samples of a pulse are not.
    """
    objections = []
    for index, meaning in table.header.columns("time"):
        try:
            return _time_column(table, index, meaning.unit_s, marks(index), sparse=sparse)
        except InputError as error:
            objections.append(error)
    fix = "add one called t, in seconds" + ("" if sparse else ", or give the rate of the rows, as --sample-rate 30")
    raise objections[0] if objections else InputError(f"{table.path}: no time column; {fix}")


def _time_column(table: Table, index: int, unit_s: float | None, mark: str, *, sparse: bool) -> TimeColumn:
    cells, where = table.cells(index), f"{table.path}: column {table.header.names[index]!r}"
    parse: Callable[[str], float] = partial(number, mark=mark)
    if sum(":" in cell for cell in cells) > sum(":" not in cell and bool(cell.strip()) for cell in cells):
        parse, unit_s = instant_s, 1.0
    elif unit := _unit_in_cells(cells):
        parse, unit_s = (lambda cell: number(cell.strip().removesuffix(unit), mark)), UNITS_S[unit]
    times = _finite(parse, cells)
    if not times:
        raise InputError(f"{where} holds no times; write seconds, or dates such as 2026-12-21T10:30:42.033")
    steps = [later - earlier for earlier, later in pairwise(times) if later != earlier]
    if sum(step < 0 for step in steps) > 0.75 * len(steps) > 1:
        raise InputError(f"{where} runs backward; sort the rows with the oldest first")
    step = statistics.median_low(map(abs, steps)) if steps else math.inf
    unit_s = unit_s or _epoch_unit_s(statistics.median(times), step)
    if sparse or len(times) < _COARSE_ROWS:
        return TimeColumn(index, parse, unit_s or 1.0)
    unit_s = unit_s or _step_unit_s(step, where, counts=all(time.is_integer() for time in times))
    if step * unit_s >= _COARSE_STEP_S and len(times) >= _COARSE_ROWS * (len(steps) + 1):
        raise InputError(f"{where} is too coarse to tell rows apart; keep the milliseconds, or give --sample-rate")
    if not _SHORTEST_STEP_S <= step * unit_s <= _LONGEST_STEP_S:
        raise _unknown_unit(step, where)
    return TimeColumn(index, parse, unit_s)


def _unit_in_cells(cells: list[str]) -> str | None:
    """Return the unit that most cells end with, as `40 ms` does."""
    endings = [cell.strip().lstrip("0123456789.,-+ ") for cell in cells]
    ending = statistics.mode(endings) if endings else None
    return ending if ending in UNITS_S else None


def _finite(parse: Callable[[str], float], cells: list[str]) -> list[float]:
    values = []
    for cell in cells:
        with suppress(ValueError):
            values.append(parse(cell))
    return [value for value in values if math.isfinite(value)]


def _epoch_unit_s(time: float, step: float) -> float | None:
    """Return the unit in which `time` is a date of our age. A count since boot can look like one, but for its steps."""
    unit_s = next((unit_s for unit_s in _UNIT_NAMES if _EPOCH_S[0] < time * unit_s < _EPOCH_S[1]), None)
    return unit_s if unit_s and step * unit_s <= _LONGEST_STEP_S else None


def _step_unit_s(step: float, where: str, *, counts: bool) -> float:
    """Return the one unit in which `step` could be a camera's. Whole `counts` may be frame numbers."""
    if step == math.inf or (step <= _LONGEST_STEP_S and not counts):
        return 1.0
    for unit_s, name in _UNIT_NAMES.items():
        if _CAMERA_STEP_S[0] <= step * unit_s <= _CAMERA_STEP_S[1]:
            log.warning("warning: %s rises by %g a row, so it is read as %s", where, step, name)
            return unit_s
    raise _unknown_unit(step, where)


def _unknown_unit(step: float, where: str) -> InputError:
    return InputError(
        f"{where} rises by {step:g} a row, so its unit is unclear; "
        "name it time_s or time_ms, or give the rate of the rows, as --sample-rate 30"
    )
