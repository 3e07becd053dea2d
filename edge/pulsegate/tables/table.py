"""A table, whatever the layout of its file: names, rows of text, and what the file says about its time."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

HEAD_ROWS = 300  # from which a table's decimal mark and time format are inferred


class Row(NamedTuple):
    """The cells of one row; an empty line has none."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Header:
    """What stands above the rows."""

    names: list[str]
    """One for each column; empty where it has none."""
    delimiter: str = ","
    layout: str | None = None
    """The name of a well-known layout, whose shape gave the names."""
    rate_hz: float | None = None
    start_s: float | None = None
    """When it began, in seconds since 1970 or since midnight."""
    per_frame: bool = False
    """Whether its first row is known to go with the first frame of a video."""


@dataclass(frozen=True)
class Table:
    """A header and its rows. It holds no file open: each call of `rows` starts at the top."""

    path: Path
    header: Header
    rows: Callable[[], Iterator[Row]]

    @cached_property
    def head(self) -> list[Row]:
        """The first rows."""
        return list(itertools.islice(self.rows(), HEAD_ROWS))

    def cells(self, column: int) -> list[str]:
        """Return a column's cells in the first rows."""
        return [row.cells[column] for row in self.head if column < len(row.cells)]
