"""Works out how one column tells the time."""

import statistics

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.tables.cells import DAY_S, EPOCH_S
from pulsegate.tables.clocks.clock import Clock, unwrapped
from pulsegate.tables.clocks.spreading import SAME_STAMP_SHARE, row_step
from pulsegate.tables.clocks.units import STEP_S, UNIT_NAMES, epoch_unit_s, plausible_units_s
from pulsegate.tables.column_names import UNITS_S
from pulsegate.tables.signals.choice import Candidates
from pulsegate.tables.survey import Column
from pulsegate.tables.table import Table

_MIN_SHARED = 0.2  # of rows that share a stamp with the last, from which the stamps are too coarse to go by
_SPREADSHEET_DAYS = (36526, 73051)  # the years 2000 to 2099
_MAX_DAY_STEP = 2e-4  # 17 s; as seconds since midnight, it would be faster than any sensor
_MIN_STAMPS = 3  # the first and the last may be cut short, so only a third shows the sample rate


def column_clock(table: Table, column: Column, candidates: Candidates, hints: Hints, duration_s: float | None) -> Clock:
    """Return the clock that `column` is, or raise why it is none. A reference has its recording's `duration_s`."""
    where, prefix = f"{table.path}: {column}", hints.flag_prefix
    period_s = _period_s(table, column)
    times = unwrapped(column.known, period_s) if period_s else column.known
    if not len(times):
        raise InputError(f"{where} holds no times; write seconds, or dates such as 2026-12-21T10:30:42.033")
    steps = np.diff(times)
    if np.sum(steps < 0) > 0.75 * np.count_nonzero(steps) > 1:
        if duration_s is None:
            raise InputError(f"{where} runs backward; sort the rows with the oldest first")
        times, steps = times[::-1], -steps[::-1]
    if len(times) < 2:
        return Clock(f"{column} in seconds", 1 / 30, column)
    stamps = 1 + np.count_nonzero(steps)
    if not np.any(steps > 0) or stamps < min(_MIN_STAMPS, len(times) / 2):
        raise InputError(f"{where} is too coarse to tell rows apart; keep the fractions, or give {prefix}sample-rate")
    step = row_step(times)
    unit_s, words = _stated_unit(table, column, hints, float(np.median(times)), step)
    guessed = unit_s is None
    if unit_s is None:
        units_s = plausible_units_s(times, step, candidates, duration_s)
        if len(units_s) != 1:
            could_be = " or ".join(UNIT_NAMES[unit_s] for unit_s in units_s)
            raise _unclear(where, step, f"it could be {could_be}" if units_s else "its unit is unclear", prefix)
        unit_s, words = units_s[0], f"taken as {UNIT_NAMES[units_s[0]]}"
    step_s = row_step(times * unit_s, in_seconds=True)
    if not STEP_S[0] <= step_s <= STEP_S[1]:
        raise _unclear(where, step, f"it cannot be {UNIT_NAMES[unit_s]}", prefix)
    coarse = _is_coarse(times * unit_s, step_s, column, candidates)
    words = f"{column} {words}" + (", with rows spread between shared stamps" if coarse else "")
    return Clock(words, step_s, column, unit_s, guessed=guessed, coarse=coarse, period_s=period_s)


def _period_s(table: Table, column: Column) -> float | None:
    """Return after how long the times start again: those of day, and seconds beside a column of minutes."""
    if column.has_clock_times:
        return DAY_S
    minute_s, units_s = UNITS_S["min"], [UNITS_S.get(name.strip().lower()) for name in table.header.names]
    return minute_s if units_s[column.index] == 1 and minute_s in units_s and all(column.known < minute_s) else None


def _stated_unit(table: Table, column: Column, hints: Hints, time: float, step: float) -> tuple[float | None, str]:
    if column.has_clock_times:
        return 1.0, "as dates" if time > EPOCH_S[0] else "as hh:mm:ss"
    endings = [cell.strip().lstrip("0123456789.,-+ ") for cell in table.cells(column.index)]
    named = column.meaning.unit_s if column.meaning else None
    unit_s = hints.time_unit_s or UNITS_S.get(statistics.mode(endings or [""])) or named
    if unit_s:
        return unit_s, f"in {UNIT_NAMES[unit_s]}"
    if _SPREADSHEET_DAYS[0] < time < _SPREADSHEET_DAYS[1] and step < _MAX_DAY_STEP:
        return DAY_S, "as a spreadsheet's dates"
    unit_s = epoch_unit_s(time, step)
    return unit_s, f"as {UNIT_NAMES[unit_s]} since 1970" if unit_s else ""


def _is_coarse(times_s: Floats, step_s: float, column: Column, candidates: Candidates) -> bool:
    """Return whether different samples share a timestamp. Rows that a logger merely duplicated do not count."""
    shared = np.abs(np.diff(times_s)) < SAME_STAMP_SHARE * step_s
    timed = np.isfinite(column.values)
    changed = [np.nan_to_num(np.diff(other.values[timed])) != 0 for other in candidates.columns]
    return bool(shared.mean() > _MIN_SHARED and any(change[shared].any() for change in changed))


def _unclear(where: str, step: float, problem: str, prefix: str) -> InputError:
    fix = f"give {prefix}time-unit s or ms, or the rate of the rows, as {prefix}sample-rate 30"
    return InputError(f"{where} rises by {step:g} a row, so {problem}; {fix}")
