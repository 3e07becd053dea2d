"""The numbers of a table against time. A row that cannot be read is skipped, with a warning."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence

from pulsegate.core.observation import MAX_GAP_S
from pulsegate.errors import InputError
from pulsegate.tables.clocks.clock import Clock
from pulsegate.tables.clocks.spreading import Point, spread
from pulsegate.tables.survey import Column
from pulsegate.tables.table import Table

log = logging.getLogger(__name__)

_MAX_BAD_ROWS = 100  # in a row; a footer or a line of units is shorter
_DOUBLE_SPACED = 0.45  # share of empty lines from which they are line spacing, and not missing values


def read_points(table: Table, clock: Clock, columns: Sequence[Column]) -> Iterator[Point]:
    """Yield the time of each row, and its values in `columns`."""
    points = _points(table, clock, columns)
    if clock.column is None:
        return points
    return spread(points, clock.step_s) if clock.coarse and clock.step_s else _without_strays(points)


def _points(table: Table, clock: Clock, columns: Sequence[Column]) -> Iterator[Point]:
    width, time_of = len(table.header.names), clock.start()
    counts_empty_lines = width == 1 and sum(not row.cells for row in table.head) < _DOUBLE_SPACED * len(table.head)
    read = missed = bad = bad_run = 0
    first_problem = ""
    for line, cells in table.rows():
        if not any(cells):  # in a table without times it is a missing sample, which takes its time too
            missed += bool(read and (cells or counts_empty_lines))
            continue
        try:
            cells = _fitted(cells, width)
            point = Point(line, time_of(cells, read + missed), [col.parse(cells[col.index]) for col in columns])
        except ValueError as error:
            problem = _problem(cells, [*columns, *filter(None, [clock.column])]) or error
            first_problem = first_problem or f"line {line}: {problem}"
            missed, bad, bad_run = missed + bool(read), bad + 1, bad_run + 1
            if bad_run > _MAX_BAD_ROWS:
                raise InputError(f"{table.path}, line {line}: {problem}; correct such rows") from error
            continue
        read, bad_run = read + 1, 0
        if math.isfinite(point.t_s):
            yield point
    if bad > read:
        raise InputError(f"{table.path}, {first_problem}; correct such rows")
    if bad:
        log.warning("warning: %s: skipped %d of its rows, first %s", table.path, bad, first_problem)


def _fitted(cells: list[str], width: int) -> list[str]:
    if len(cells) > width and any(cell.strip() for cell in cells[width:]):
        raise ValueError("more cells than the header has, as when a comma is both delimiter and decimal mark")
    return cells if len(cells) >= width else cells + [""] * (width - len(cells))


def _problem(cells: list[str], columns: Iterable[Column]) -> str | None:
    for column in columns:
        try:
            column.parse(cells[column.index])
        except ValueError:
            return f"{cells[column.index][:40]!r} is not a number or a time"
    return None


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
