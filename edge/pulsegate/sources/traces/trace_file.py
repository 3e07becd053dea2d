"""Trace files: tables of the skin's colour, or of a pulse wave, against time."""

import logging
import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

from pulsegate.core.files import Pauses
from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.core.observation import MAX_GAP_S, Observation
from pulsegate.core.text import one_line
from pulsegate.errors import InputError
from pulsegate.sources.source import with_sample_rate
from pulsegate.sources.traces.recorded_trace import RecordedTrace, is_recorded, recorded_zones
from pulsegate.sources.traces.rounding import needs_rounding, rounded
from pulsegate.sources.traces.trace_columns import is_plain, trace_columns
from pulsegate.sources.wall_clock import WallClock
from pulsegate.tables.cells import EPOCH_S
from pulsegate.tables.clocks.spreading import Point
from pulsegate.tables.contents import Contents, find_contents
from pulsegate.tables.layouts.opener import open_table
from pulsegate.tables.series import read_points

log = logging.getLogger(__name__)

TRACE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xmp", ".dat", ".log", ".asc", ".ppg", ".bvp"),
    *(".json", ".jsonl", ".xml", ".tcx", ".gpx", ".hrm"),
)


class TraceFile:
    """Observations from a trace, read row by row."""

    def __init__(self, path: Path, hints: Hints = NO_HINTS, *, log_level: int = logging.INFO) -> None:
        self.path = path
        self._log_level = log_level
        self._hints = hints
        self.description = ""
        """How it was read, in one line, once it has been."""
        self._recorded: RecordedTrace | None = None
        self._table_clock: WallClock | None = None

    @property
    def started(self) -> datetime | None:
        """The wall clock at time zero, in the recorder's time zone, once a trace from a live source has been read."""
        return self._recorded.started if self._recorded else None

    @property
    def wall_clock(self) -> WallClock | None:
        """What dates its times, once it has been read; `None` if nothing does."""
        if self._recorded and self._recorded.started:
            return WallClock(self._recorded.started.timestamp(), tuple(self._recorded.utc_offsets))
        return self._table_clock

    def zones(self) -> list[str]:
        """Return the zones that it was recorded with. Only a trace from `record` can have any."""
        if self.path.suffix.lower() != ".csv" or not self.path.is_file():  # a pipe can be read only once
            return []
        table = open_table(self.path)
        return recorded_zones(table) if is_recorded(table) else []

    def __iter__(self) -> Iterator[Observation]:
        table = open_table(self.path)
        if is_recorded(table):
            self._recorded = RecordedTrace(table)
            observations, how = iter(self._recorded), "a trace from 'pulsegate record'; time in seconds"
        else:
            observations, how = self._foreign(find_contents(table, self._hints))
        count, first_s, last_s = 0, math.inf, -math.inf
        try:
            for observation in observations:
                count, first_s, last_s = count + 1, min(first_s, observation.t_s), max(last_s, observation.t_s)
                yield observation
        except GeneratorExit:
            self._say(how, count, last_s - first_s)
            raise
        if count < 2:
            raise InputError(f"{self.path}: fewer than two rows with a time and a value; give a longer trace")
        self._say(how, count, last_s - first_s)
        if last_s - first_s < MAX_GAP_S:
            log.warning("warning: %s lasts %.2f s, too short for a reading", self.path, last_s - first_s)

    def _say(self, how: str, count: int, span_s: float) -> None:
        self.description = with_sample_rate(how, count, span_s)
        log.log(self._log_level, "%s: %s", one_line(str(self.path)), self.description)

    def _foreign(self, contents: Contents) -> tuple[Iterator[Observation], str]:
        """Return the observations of a table that `record` did not write, and how they are read."""
        columns, what = trace_columns(contents, self._hints)
        points, self._table_clock = read_points(contents.table, contents.clock, columns), _wall_clock(contents)
        if len(columns) == 1 and not is_plain(contents) and needs_rounding(columns[0].values, contents.clock.step_s):
            points, what = rounded(points), f"{what}, with its spikes rounded"
        return self._observations(points, contents.clock.start_s or 0.0), contents.describe(what)

    def _observations(self, points: Iterator[Point], start_s: float) -> Iterator[Observation]:
        pauses, usable = Pauses(self.path), False
        for point in points:
            pauses.check(point.t_s, "line", point.line)
            observation = _observation(point, start_s + point.t_s)
            usable = usable or bool(observation.faces)
            yield observation
        if not usable:
            raise InputError(f"{self.path}: no row has both a time and a value in every column; export it again")


def _wall_clock(contents: Contents) -> WallClock | None:
    """Dates that name no time zone are the system's local time. Those in UTC say nothing of where they were taken."""
    first_s, offset = (contents.clock.start_s or 0.0) + contents.clock.first_s, contents.utc_offset
    if not EPOCH_S[0] < first_s < EPOCH_S[1]:
        return None
    if offset is None:
        ahead_s = first_s - datetime.fromtimestamp(first_s, UTC).replace(tzinfo=None).timestamp()
        return WallClock(-ahead_s, ((0.0, timedelta(seconds=ahead_s)),))
    return WallClock(0.0, ((0.0, offset),) if offset else ())


def _observation(point: Point, t_s: float) -> Observation:
    if math.isnan(sum(point.values)):
        return Observation(t_s)
    if len(point.values) == 1:
        return Observation.of_pulse(t_s, point.values[0])
    r, g, b = point.values
    # Face trackers write zeros or -1 for a frame with no face.
    return Observation.of_color(t_s, (r, g, b)) if min(r, g, b) >= 0 and max(r, g, b) > 0 else Observation(t_s)
