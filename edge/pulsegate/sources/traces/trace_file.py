"""Trace files: tables of the skin's colour, or of a pulse, against time."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pulsegate.core.files import Pauses
from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.core.samples import MAX_GAP_S, ColorSample, NoFace, PulseSample, Sample
from pulsegate.errors import InputError
from pulsegate.sources.traces.recorded_trace import is_recorded, recorded_samples
from pulsegate.tables.series import Point, Series
from pulsegate.tables.table import HEAD_ROWS, Table, open_table

log = logging.getLogger(__name__)

_LAYOUTS = (("r", "g", "b"), ("pulse",), ("g",))
_WANTED = "t,r,g,b or t,pulse"
TRACE_SUFFIXES = (".csv", ".tsv", ".txt", ".xmp", ".dat", ".log", ".asc", ".json", ".tcx", ".gpx")


@dataclass(frozen=True)
class TraceFile:
    """Samples from a trace, read row by row."""

    path: Path
    rate_hz: float | None = None
    """The rate of the rows, if they hold no usable times."""
    hints: Hints = NO_HINTS

    def __iter__(self) -> Iterator[Sample]:
        count, first_s, last_s = 0, math.inf, -math.inf
        with open_table(self.path, _LAYOUTS, _WANTED) as table:
            for sample in recorded_samples(table) if is_recorded(table) else self._samples(table):
                count, first_s, last_s = count + 1, min(first_s, sample.t_s), max(last_s, sample.t_s)
                yield sample
        if count < 2:
            raise InputError(f"{self.path}: fewer than two rows with a time and a value; give a longer trace")
        if last_s - first_s < MAX_GAP_S:
            log.warning("warning: %s lasts %.2f s, too short for a reading", self.path, last_s - first_s)

    def _samples(self, table: Table) -> Iterator[Sample]:
        if len(table.header.layout) == 1 and table.header.layout[0] == "g":
            self._check_green_alone(table)
        pauses, negative, usable = Pauses(self.path), 0, False
        for count, point in enumerate(_without_strays(Series(table, rate_hz=self.rate_hz or self.hints.rate_hz)), 1):
            pauses.check(point.t_s, "line", point.line)
            sample = _sample(point)
            usable = usable or not isinstance(sample, NoFace)
            negative += len(point.values) == 3 and min(point.values) < 0 and len(set(point.values)) > 1
            if count <= HEAD_ROWS and negative > HEAD_ROWS / 20:
                raise InputError(
                    f"{self.path}, line {point.line}: negative colours, as after detrending; "
                    "give the skin's plain mean colour, or one column called pulse"
                )
            yield sample
        if not usable:
            raise InputError(f"{self.path}: no row has both a time and a value in every column; export it again")

    def _check_green_alone(self, table: Table) -> None:
        for present, absent in (("r", "b"), ("b", "r")):
            if table.header.columns(present):
                raise InputError(
                    f"{self.path}: no usable columns, for {absent} is missing; the header must name {_WANTED}"
                )


def _sample(point: Point) -> Sample:
    if math.isnan(sum(point.values)):
        return NoFace(point.t_s)
    if len(point.values) == 1:
        return PulseSample(point.t_s, point.values[0])
    r, g, b = point.values
    # Face trackers write zeros or -1 for a frame with no face.
    return ColorSample(point.t_s, (r, g, b)) if min(r, g, b) >= 0 and max(r, g, b) > 0 else NoFace(point.t_s)


def _without_strays(points: Iterable[Point]) -> Iterator[Point]:
    """Put two swapped rows in order, and drop a row whose time is far from both its neighbours'."""
    before_s: float | None = None
    held: Point | None = None
    for point in points:
        if held is not None and before_s is not None:
            if abs(point.t_s - before_s) < MAX_GAP_S < abs(held.t_s - before_s) - MAX_GAP_S:
                held = None
            elif before_s < point.t_s < held.t_s:
                held, point = point, held
        if held is not None:
            yield held
            before_s = held.t_s
        held = point
    if held is not None:
        yield held
