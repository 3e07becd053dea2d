"""The numbers in the first rows of a table, column by column, from which its time and its signals are inferred."""

import itertools
import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.tables.cells import decimal_mark, instant_s, is_blank, is_clock_time, is_value, number
from pulsegate.tables.column_names import Meaning, meaning_of
from pulsegate.tables.table import Table

SURVEY_ROWS = 16_384  # 16 s of the fastest common sensor
_MAX_UNKNOWN = 16  # in a wider table, such as one with a face mesh, only columns with a known name are looked at


@dataclass(frozen=True, eq=False)
class Column:
    """One column, and its first values. NaN stands for a blank cell, and for text."""

    index: int
    name: str
    meaning: Meaning | None
    parse: Callable[[str], float]
    values: Floats

    def __str__(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.index + 1}"

    @property
    def role(self) -> str | None:
        """What its name says."""
        return self.meaning.role if self.meaning else None

    @property
    def rank(self) -> float:
        """Lower for a name that says so more plainly."""
        return self.meaning.rank if self.meaning else math.inf

    @cached_property
    def known(self) -> Floats:
        """The values that are there."""
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def has_clock_times(self) -> bool:
        """Whether it holds dates or `hh:mm:ss`."""
        return self.parse is instant_s

    @property
    def rises(self) -> bool:
        """Whether it hardly ever falls, and keeps rising, as a time or a count does."""
        steps = np.diff(self.known)
        return len(steps) > 1 and np.sum(steps > 0) > max(1, 20 * np.sum(steps < 0))

    @property
    def counts(self) -> bool:
        """Whether it numbers the rows, perhaps starting again now and then."""
        return len(self.known) > 1 and not self.has_clock_times and bool(np.mean(np.diff(self.known) == 1) > 0.8)


def survey(table: Table, hints: Hints) -> list[Column]:
    """Return the columns that could be a time or a signal, and those that `hints` name."""
    names = table.header.names
    meanings = [meaning_of(name) for name in names]
    asked = {*named_columns(table, hints, "column"), *named_columns(table, hints, "time-column")}
    narrow = meanings.count(None) <= _MAX_UNKNOWN
    known = [index for index, meaning in enumerate(meanings) if meaning and meaning.role != "other"]
    unknown = [index for index, meaning in enumerate(meanings) if narrow and not meaning and _has_values(table, index)]
    # A column that shows no decimal mark of its own has that of the others.
    mark = decimal_mark(cell for index in known or unknown for cell in table.cells(index))
    mark = mark or ".,"[table.header.delimiter == ";"]
    parsers = {index: _parser(table.cells(index), mark) for index in sorted({*known, *unknown, *asked})}
    values = {index: array("d") for index in parsers}
    for cells in itertools.islice(filled_rows(table), SURVEY_ROWS):
        for index, parse in parsers.items():
            try:
                values[index].append(parse(cells[index]))
            except (ValueError, IndexError):
                values[index].append(math.nan)
    return [Column(index, names[index], meanings[index], parsers[index], np.array(values[index])) for index in parsers]


def filled_rows(table: Table) -> Iterator[list[str]]:
    """Yield the cells of each row that has any."""
    return (row.cells for row in table.rows() if any(row.cells))


def named_columns(table: Table, hints: Hints, flag: str) -> list[int]:
    """Return the columns that the flag `column` or `time-column` names, by their names or their numbers from 1."""
    given = hints.column if flag == "column" else hints.time_column
    if given is None:
        return []
    names = [name.strip("'# ").casefold() for name in table.header.names]
    short = [name.partition("(")[0].partition("[")[0].strip() for name in names]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    found = []
    for part in [given] if given.casefold() in names else given.split(","):
        key = part.strip("'# ").casefold()
        spelling = next((spelling for spelling in (names, short, numbers) if key and key in spelling), None)
        if spelling is None:
            raise InputError(f"{table.path}: no column {part!r}; give {hints.flag_prefix}{flag} {choices(table)}")
        found.append(spelling.index(key))
    return found


def choices(table: Table) -> str:
    """Return the words that offer a table's columns to choose from."""
    names = [repr(name[:40]) for name in table.header.names if name]
    if not names:
        return f"a number from 1 to {len(table.header.names)}"
    return f"one of {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"


def _has_values(table: Table, index: int) -> bool:
    cells = [cell for cell in table.cells(index) if not is_blank(cell)]
    return 2 * sum(map(is_value, cells)) > len(cells)


def _parser(cells: Iterable[str], mark: str) -> Callable[[str], float]:
    filled = [cell for cell in cells if cell.strip()]
    if 2 * sum(map(is_clock_time, filled)) > len(filled):
        return instant_s
    return partial(number, mark=decimal_mark(filled) or mark)
