"""The numbers of a table against time. A row that cannot be read is skipped, with a warning."""

import logging
import math
from collections.abc import Iterator
from typing import NamedTuple

from pulsegate.errors import InputError
from pulsegate.tables.cells import decimal_mark, number
from pulsegate.tables.table import Row, Table
from pulsegate.tables.time_column import TimeColumn, find_time_column

log = logging.getLogger(__name__)

_MAX_BAD_ROWS = 100  # in a row; a footer or a line of units is shorter
_DOUBLE_SPACED = 0.45  # share of empty lines from which they are line spacing, and not missing values


class Point(NamedTuple):
    """One row. A blank cell's value is NaN."""

    line: int
    t_s: float
    values: list[float]


class Series:
    """Reads the columns of a table's layout, each in its own spelling of numbers."""

    def __init__(self, table: Table, *, rate_hz: float | None = None, sparse: bool = False) -> None:
        """`rate_hz` spaces the rows if they hold no usable times. For `sparse`, see `find_time_column`."""
        if not any(any(row.cells) for row in table.head):
            raise InputError(f"{table.path}: a header with no rows under it; record or export it again")
        self._table = table
        self._columns = [(index, self._mark(index)) for index in map(table.column, table.header.layout)]
        self._time: TimeColumn | None = None
        self._step_s = 1 / rate_hz if rate_hz else math.nan
        try:
            self._time = find_time_column(table, self._mark, sparse=sparse)
        except InputError:
            if rate_hz is None:
                raise
        self._width = len(table.header.names)
        empty_share = sum(not row.cells for row in table.head) / len(table.head)
        self._counts_empty_lines = self._width == 1 and empty_share < _DOUBLE_SPACED

    def __iter__(self) -> Iterator[Point]:
        read = missed = bad = bad_run = 0
        first_problem = ""
        for row in self._table.rows:
            if not any(row.cells):  # in a table without times it is a missing sample, which takes its time too
                missed += bool(read and (row.cells or self._counts_empty_lines))
                continue
            try:
                point = self._point(row, read + missed)
            except ValueError as error:
                first_problem = first_problem or f"line {row.line}: {error}"
                missed, bad, bad_run = missed + bool(read), bad + 1, bad_run + 1
                if bad_run > _MAX_BAD_ROWS:
                    raise InputError(f"{self._table.path}, line {row.line}: {error}; correct such rows") from error
                continue
            read, bad_run = read + 1, 0
            if math.isfinite(point.t_s):
                yield point
        if bad > read:
            raise InputError(f"{self._table.path}, {first_problem}; correct such rows")
        if bad:
            log.warning("warning: %s: skipped %d of its rows, first %s", self._table.path, bad, first_problem)

    def _point(self, row: Row, position: int) -> Point:
        cells = row.cells
        if any(cell.strip() for cell in cells[self._width :]):
            raise ValueError("more cells than the header has, as when a comma is both delimiter and decimal mark")
        cells = cells + [""] * (self._width - len(cells))
        values, cell = [], ""
        try:
            for index, mark in self._columns:
                values.append(number(cell := cells[index], mark))
            t_s = self._time.seconds(cell := cells[self._time.index]) if self._time else position * self._step_s
        except ValueError:
            raise ValueError(f"{cell[:40]!r} is not a number or a time") from None
        return Point(row.line, t_s, values)

    def _mark(self, column: int) -> str:
        """Return the decimal mark that this column shows, or else the one that the others do."""
        table = self._table
        others = (cell for index, known in enumerate(table.header.meanings) if known for cell in table.cells(index))
        return decimal_mark(table.cells(column)) or decimal_mark(others) or ".,"[table.header.delimiter == ";"]
