"""Chooses a table's clock: a column of times, a rate that is given, or the frames of its video."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.tables.cells import DAY_S, EPOCH_S
from pulsegate.tables.clocks.clock import Clock
from pulsegate.tables.clocks.time_column import column_clock
from pulsegate.tables.clocks.units import epoch_unit_s
from pulsegate.tables.signals.choice import Candidates
from pulsegate.tables.signals.kinds import Kind, could_be_intervals
from pulsegate.tables.survey import Column, filled_rows, named_columns
from pulsegate.tables.table import Table

log = logging.getLogger(__name__)

_SPARE_ROWS = 2  # by which a file with a row for each frame, or each second, may differ from its video
_SPARE_FRAMES = 0.005  # as a share, for frames that were lost: under 0.5 bpm at rest, if the match is by chance
_STEP_TOLERANCE = 0.15  # 60 frames a second, in whole milliseconds, vary by less
_RATE_TOLERANCE = 0.05
_USUAL_HZ = (10, 15, 20, 25, 30, 50, 60, 64, 100, 125, 128, 130, 200, 250, 256, 500, 512, 1000)


def time_columns(table: Table, columns: Sequence[Column], hints: Hints) -> list[Column]:
    """Return the columns that are times, by their names or their looks, the likeliest first."""
    if asked := named_columns(table, hints, "time-column"):
        return [column for column in columns if column.index == asked[0]]
    signals = named_columns(table, hints, "column")
    found = [column for column in columns if column.role == "time" or (not column.role and _looks_like_time(column))]
    found = found or [column for column in columns[:1] if not column.index and not column.role and _is_even(column)]
    return sorted((column for column in found if column.index not in signals), key=lambda column: column.rank)


def find_clock(
    table: Table, times: Sequence[Column], candidates: Candidates, hints: Hints, frames_s: Floats | None
) -> Clock:
    """Return the best clock, or raise the error of the likeliest column. A reference has its recording's `frames_s`."""
    rate_hz = hints.rate_hz or table.header.rate_hz
    duration_s = None if frames_s is None else float(frames_s[-1])
    clocks, errors = [], []
    for column in times:
        try:
            clocks.append(column_clock(table, column, candidates, hints, duration_s))
        except InputError as error:
            errors.append(error)
    clock = min(clocks, key=lambda clock: clock.coarse, default=None)
    if clock is None or _is_doubtful(clock, hints):
        if rate_hz and not (clock and not clock.coarse and _agrees(clock, rate_hz)):
            origin = f"{hints.flag_prefix}sample-rate" if hints.rate_hz else "the sample rate that the file states"
            clock = Clock(origin, 1 / rate_hz)
        elif clock is None or (clock.column and clock.column.counts):
            clock = _by_count(table, candidates, frames_s, frames_only=bool(times)) or clock
    elif hints.rate_hz and not _agrees(clock, hints.rate_hz):
        log.warning("warning: %s has times of its own, so %ssample-rate is not used", table.path, hints.flag_prefix)
    if clock is None:
        raise errors[0] if errors else _no_time(table, candidates, hints, duration_s)
    return _with_start(table, clock, clocks)


def _looks_like_time(column: Column) -> bool:
    """A column of unknown name must hold dates, since a distance rises too. A count from 0 or 1 numbers the rows."""
    if column.has_clock_times or (len(column.known) and column.rises and epoch_unit_s(column.known[0], 0)):
        return True
    return not column.name and column.rises and not (column.counts and column.known[0] in (0, 1))


def _is_even(column: Column) -> bool:
    """Return whether it rises evenly, and by other steps than a count does."""
    steps = np.diff(column.known)
    return column.rises and not column.counts and bool(np.mean(abs(steps / steps.mean() - 1) < _STEP_TOLERANCE) > 0.9)


def _is_doubtful(clock: Clock, hints: Hints) -> bool:
    """Return whether a stated sample rate should win: over whole numbers of a guessed unit, or over coarse stamps."""
    column = clock.column
    guessed = column is not None and clock.guessed and np.all(column.known == np.round(column.known))
    return bool(guessed and not hints.time_column) or (clock.coarse and bool(hints.rate_hz))


def _agrees(clock: Clock, rate_hz: float) -> bool:
    return abs((clock.step_s or 0) * rate_hz - 1) < _RATE_TOLERANCE


def _by_count(table: Table, candidates: Candidates, frames_s: Floats | None, *, frames_only: bool) -> Clock | None:
    """Time rows without a time column: as beat intervals, or as one a frame or one a second if their count fits."""
    beats = Clock("the sum of the intervals", None) if candidates.at(None) else None
    if frames_s is None or any(signal.column.role == "intervals" for signal in candidates.at(None)):
        return beats
    count = sum(1 for _ in filled_rows(table))
    if abs(count - len(frames_s)) <= max(_SPARE_ROWS, _SPARE_FRAMES * count):
        return Clock("the frames, for they are as many as its rows", float(np.diff(frames_s).mean()), frames_s=frames_s)
    if frames_only:
        return None
    if abs(count - frames_s[-1]) <= _SPARE_ROWS and any(signal.kind is Kind.RATE for signal in candidates.at(1.0)):
        return Clock("the seconds, for they are as many as its rows", 1.0)
    return beats


def _no_time(table: Table, candidates: Candidates, hints: Hints, duration_s: float | None) -> InputError:
    if not any(column.role or not column.name or len(column.known) > 2 for column in candidates.columns):
        return candidates.no_signal_error()
    fix = f"give the rate of the rows with {hints.flag_prefix}sample-rate"
    fit_hz = sum(1 for _ in filled_rows(table)) / (duration_s or np.inf)
    if [signal.kind for signal in candidates.at(1.0)] == [Kind.RATE] * len(candidates.columns):
        fix += " (1 for a rate each second)"
    fix += "".join(f" (at {hz}, they span the recording)" for hz in _USUAL_HZ if abs(fit_hz / hz - 1) < 0.005)
    if any(column.rises and not column.counts for column in candidates.columns):
        fix += f", or the times with {hints.flag_prefix}time-column"
    if duration_s and any(could_be_intervals(column) for column in candidates.columns):
        fix += f", or {hints.flag_prefix}kind intervals"
    return InputError(f"{table.path}: no time column; {fix}")


def _with_start(table: Table, clock: Clock, others: Sequence[Clock]) -> Clock:
    """Add the date or time of day of a clock's zero, from a coarser column of dates or from the metadata."""
    first_s = clock.first_s
    shows_time = bool(clock.column and clock.column.has_clock_times)
    for other in others:
        if other.column and other.column is not clock.column:
            other_s, spelled = other.first_s, other.column.has_clock_times
            if first_s > EPOCH_S[0]:  # a sensor may count from another year, as Polar's do from 2000
                better = spelled and not shows_time and other_s > first_s + DAY_S
            else:
                is_time_of_day = other_s > first_s + 60 or (other_s > 60 and not shows_time)
                better = other_s > EPOCH_S[0] or (spelled and is_time_of_day)
            if better:
                return replace(clock, start_s=other_s - first_s, dated=True)
    has_own = first_s > EPOCH_S[0] or (shows_time and first_s > 60)
    return clock if has_own else replace(clock, start_s=table.header.start_s)
