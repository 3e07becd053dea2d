"""The signals in a contact sensor's file, on its own clock."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.errors import InputError
from pulsegate.sources.source import with_sample_rate
from pulsegate.tables.cells import EPOCH_S
from pulsegate.tables.clocks.clock import Clock
from pulsegate.tables.clocks.spreading import SAME_STAMP_SHARE
from pulsegate.tables.contents import Contents, find_contents
from pulsegate.tables.layouts.opener import open_table
from pulsegate.tables.series import read_points
from pulsegate.tables.signals.choice import Signal
from pulsegate.tables.signals.kinds import MAX_FILLED, Kind, interval_unit_s
from pulsegate.tables.survey import Column

_SET_BACK_S = 1.0
_MAX_SET_BACK_SHARE = 0.05
_BLUETOOTH_TICKS = 1024  # in a second; many loggers write a strap's intervals as they come
_TICKS_TOLERANCE, _MIN_TICKS_SPAN_S = 8, 40.0  # stamps that are up to a second late then still tell 1024 from 1000
_MAX_HOLD_S = 300.0  # a heart's rate that stays the same for longer is a sensor that has stopped
_STOPWATCH_S = 60.0  # clock times that begin before this are a stopwatch's, and not those after midnight
_MIN_BATCH_S = 2.0  # packets that come sooner are about as late as any stamp
_BAD_ROW = re.compile(r"(?:is[ _]?)?(?:blocker(?:[ _]?bit)?|blocked|invalid|art[ie]fact|bad)", re.IGNORECASE)
_YES = re.compile(r"1(?:[.,]0*)?|true|yes", re.IGNORECASE)


@dataclass(frozen=True)
class Channel:
    """One signal, in time order and without blanks. An interval is in seconds, at the time of the beat that ends it."""

    kind: Kind
    t_s: Floats
    values: Floats
    description: str
    """How it was read, in one line."""


@dataclass(frozen=True)
class Sensor:
    """Times are the file's own, in seconds."""

    path: Path
    channels: list[Channel]
    """At most one of each kind, the best first."""
    first_s: float
    """The time of its first row."""
    clock_s: float | None
    """The date, or the time of day, of time zero, if it is known."""
    starts_with_video: bool
    """Whether its first row is aligned with the first frame, unless both files have a clock."""
    names_zone: bool
    """Whether its clock is known to be no local time: its dates end in a zone, or it counts seconds since 1970."""

    @property
    def pulse(self) -> Channel | None:
        """Its pulse wave."""
        return next((channel for channel in self.channels if channel.kind is Kind.PULSE), None)

    @property
    def rates(self) -> Channel | None:
        """The rates that it wrote itself."""
        return next((channel for channel in self.channels if channel.kind is Kind.RATE), None)


def read_sensor(path: Path, hints: Hints = NO_HINTS, frames_s: Floats | None = None) -> Sensor:
    """Return what a file holds. `frames_s`, the times of its video's frames from 0, serve a file that has none."""
    contents = find_contents(open_table(path), hints, frames_s)
    clock, signals = contents.clock, contents.candidates.best(contents.clock.step_s)
    marks = _marks_of_bad_rows(contents)
    points = read_points(contents.table, clock, [*(signal.column for signal in signals), *marks])
    numbers = np.fromiter((number for point in points for number in (point.t_s, *point.values)), np.float64)
    rows = numbers.reshape(-1, 1 + len(signals) + len(marks))
    bad = rows[:, 1 + len(signals) :].any(axis=1)
    rows[bad, 1:] = np.nan
    rows[:, 0] -= _batch_s(clock) if signals[0].kind is Kind.INTERVALS else 0
    channels = [_channel(contents, signal, rows[:, 0], rows[:, index]) for index, signal in enumerate(signals, 1)]
    if not any(channels):
        what = "that the sensor does not mark as bad" if bad.any() else "with a time and a value"
        raise InputError(f"{path}: fewer than two rows {what}; give a longer reference")
    left_out = f"; without {bad.sum()} rows that the sensor marks as bad" * bool(bad.any())
    found = [replace(channel, description=channel.description + left_out) for channel in channels if channel]
    first_s = float(rows[:, 0].min()) if clock.column else 0.0
    shows_clock = first_s > EPOCH_S[0] or (clock.column and clock.column.has_clock_times and first_s > _STOPWATCH_S)
    clock_s = clock.start_s if clock.start_s is not None else 0.0 if shows_clock else None
    starts_with_video = bool(shows_clock or clock.dated or contents.table.header.per_frame)
    return Sensor(path, found, first_s, clock_s, starts_with_video, contents.utc_offset is not None)


def _marks_of_bad_rows(contents: Contents) -> list[Column]:
    """Return the columns by which a sensor disowns a row. Without stamps every interval is needed, to tell the time."""
    return [
        Column(index, name, None, lambda cell: float(bool(_YES.fullmatch(cell.strip()))), np.zeros(0))
        for index, name in enumerate(contents.table.header.names)
        if _BAD_ROW.fullmatch(name.strip()) and contents.clock.step_s
    ]


def _batch_s(clock: Clock) -> float:
    """Return the time that a batch of beats spans. They came before its stamp, and were spread after it."""
    if not (clock.coarse and clock.column and clock.step_s):
        return 0.0
    waits_s = np.diff(clock.column.known) * clock.unit_s
    waits_s = waits_s[waits_s > SAME_STAMP_SHARE * clock.step_s]
    return float(np.median(waits_s)) if len(waits_s) and np.median(waits_s) > _MIN_BATCH_S else 0.0


def _channel(contents: Contents, signal: Signal, t_s: Floats, values: Floats) -> Channel | None:
    if signal.kind is Kind.RATE and "last_changed" in contents.table.header.names and len(t_s) > 1:
        t_s, values = _held(t_s, values)
    there = values > 0 if signal.kind is Kind.INTERVALS else np.isfinite(values)
    t_s, values, what = t_s[there], values[there], str(signal)
    if len(t_s) < 2:
        return None
    if signal.kind is Kind.INTERVALS:
        t_s, values, unit = _intervals(t_s, values, contents.clock)
        what = f"{what} in {unit}"
    _check_order(contents, t_s)
    order = np.argsort(t_s, kind="stable") if signal.kind is Kind.INTERVALS else np.unique(t_s, return_index=True)[1]
    description = with_sample_rate(contents.describe(what), len(order), float(np.ptp(t_s)))
    return Channel(signal.kind, t_s[order], values[order], description) if len(order) > 1 else None


def _held(t_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Repeat each value once a second until the next: Home Assistant writes only changes.

    The export does not say when it ends, so the last value lasts as long as the longest before it.
    """
    t_s, first = np.unique(t_s, return_index=True)
    lasts_s = np.minimum(np.append(np.diff(t_s), np.diff(t_s).max(initial=0)), _MAX_HOLD_S)
    counts = np.maximum(1, np.round(lasts_s)).astype(int)
    return np.repeat(t_s, counts) + np.concatenate(list(map(np.arange, counts))), np.repeat(values[first], counts)


def _intervals(t_s: Floats, values: Floats, clock: Clock) -> tuple[Floats, Floats, str]:
    """Return the time of each beat, its interval in seconds, and the unit that it had."""
    unit_s = interval_unit_s(values)
    unit = "seconds" if unit_s == 1 else "milliseconds"
    held = bool(clock.step_s) and np.median(values) * unit_s * len(values) > MAX_FILLED * np.ptp(t_s)
    if held:
        renewed = np.diff(values, prepend=0) != 0
        t_s, values = t_s[renewed], values[renewed]
    elif clock.column is None:
        t_s = np.cumsum(values * unit_s)
    elif unit_s < 1 and np.ptp(t_s) > _MIN_TICKS_SPAN_S:
        ticks_per_s = np.polyfit(t_s - t_s[0], np.cumsum(values), 1)[0]
        if abs(ticks_per_s - _BLUETOOTH_TICKS) < _TICKS_TOLERANCE:
            unit_s, unit = 1 / _BLUETOOTH_TICKS, f"1/{_BLUETOOTH_TICKS} s, as their stamps show"
    return t_s, values * unit_s, unit


def _check_order(contents: Contents, t_s: Floats) -> None:
    """Refuse a file whose time restarts from 0. Dated rows, and rows in reverse order, can be sorted."""
    behind = [np.mean(times < np.maximum.accumulate(times) - _SET_BACK_S) for times in (t_s, t_s[::-1])]
    if min(behind) > _MAX_SET_BACK_SHARE and np.median(t_s) < EPOCH_S[0]:
        raise InputError(
            f"{contents.table.path}: {contents.clock.column} starts again part of the way; split the file there"
        )
