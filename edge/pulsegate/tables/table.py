"""Reads a table of text row by row, whatever its encoding and delimiter, and wherever its header stands."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TextIO

from pulsegate.core.files import read_head
from pulsegate.core.text import encoding_of, is_text
from pulsegate.errors import InputError
from pulsegate.tables.column_names import Meaning, meaning_of

if TYPE_CHECKING:
    from _csv import Reader

MAX_LINE_CHARS = 100_000  # a row with a face mesh's 478 points beside the colour has under a third of this
MAX_TITLE_LINES = 200
HEAD_ROWS = 300  # what a table's habits are judged from: 10 s of a camera
_MAX_CELL_LINES = 20
_DELIMITERS = (",", ";", "\t", "|", " ")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = re.compile(r"\s+")


class Row(NamedTuple):
    """The cells of one row; an empty line has none."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Header:
    """Where the columns are."""

    line: int
    delimiter: str
    names: list[str]
    meanings: list[Meaning | None]
    layout: Sequence[str]
    """The roles of the values that it has."""

    def columns(self, role: str) -> list[tuple[int, Meaning]]:
        """Return the columns that could play `role`, the likeliest first."""
        found = [(index, meaning) for index, meaning in enumerate(self.meanings) if meaning and meaning.role == role]
        return sorted(found, key=lambda column: column[1].rank)


@dataclass(frozen=True)
class Table:
    """An open table."""

    path: Path
    header: Header
    head: list[Row]
    """The first rows."""
    rows: Iterator[Row]
    """All rows, to be read once."""

    def column(self, role: str) -> int:
        """Return the one column that plays `role`."""
        (index, best), *others = self.header.columns(role)
        for other, meaning in others:
            if meaning.rank == best.rank and self.cells(other) != self.cells(index):
                first, second = self.header.names[index], self.header.names[other]
                raise InputError(f"{self.path}: both {first!r} and {second!r} could be the {role} column; rename one")
        return index

    def cells(self, column: int) -> list[str]:
        """Return a column's cells in the first rows."""
        return [row.cells[column] for row in self.head if column < len(row.cells)]


@contextmanager
def open_table(path: Path, layouts: Sequence[Sequence[str]], wanted: str) -> Iterator[Table]:
    """Open the table whose header has the roles of one of `layouts`, the best first. `wanted` names them for people."""
    head = read_head(path)
    if head.startswith(_WORKBOOKS):
        raise InputError(f"{path}: a workbook or an archive, not text; save the sheet as CSV")
    if not is_text(head):
        raise InputError(f"{path}: not text, so not a table; give a CSV file, or a video under its own name")
    with path.open(encoding=encoding_of(head), errors="replace") as file:
        lines = _lines(path, file)
        top = list(itertools.islice(lines, MAX_TITLE_LINES + 1))
        header = _find_header(top, layouts)
        if header is None:
            raise InputError(f"{path}: no usable columns; a header row must name {wanted}")
        rows = _rows(path, itertools.chain(top[header.line :], lines), header)
        first = list(itertools.islice(rows, HEAD_ROWS))
        yield Table(path, header, first, itertools.chain(first, rows))


def _lines(path: Path, file: TextIO) -> Iterator[str]:
    for number in itertools.count(1):
        line = file.readline(MAX_LINE_CHARS + 1)
        text = line.strip("\0\x1a\ufeff")  # left by a power cut, by DOS, and by joining files
        if len(text) > MAX_LINE_CHARS:
            raise InputError(
                f"{path}, line {number}: over {MAX_LINE_CHARS} characters; put each sample on its own line"
            )
        if not text:
            return
        yield text


def _split(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (_BLANKS.sub(" ", line.lstrip("# ")).strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(lines: Sequence[str], layouts: Sequence[Sequence[str]]) -> Header | None:
    """Return the line that names the most. A title may hold the word `pulse` too, but seldom a time beside it."""
    best: tuple[tuple[int, ...], Header] | None = None
    for (number, line), delimiter in itertools.product(enumerate(lines, 1), _DELIMITERS):
        if not any(map(str.isalpha, line)) or (delimiter not in line and delimiter != _DELIMITERS[0]):
            continue
        names = [name.strip() for name in next(_split([line], delimiter), [])]
        meanings = [meaning_of(name) for name in names]
        roles = {meaning.role for meaning in meanings if meaning}
        layout = next((layout for layout in layouts if roles.issuperset(layout)), None)
        if layout is None or (delimiter == " " and not _numbers_follow(lines[number:], len(names))):
            continue
        # Of equals, a timed header is the first, for it may be repeated, and another is the last, under its titles.
        score = ("time" in roles, delimiter != " ", -layouts.index(layout), -number if "time" in roles else number)
        if best is None or score > best[0]:
            best = score, Header(number, delimiter if len(names) > 1 else ";", names, meanings, layout)
    return best[1] if best else None


def _numbers_follow(lines: Sequence[str], count: int) -> bool:
    """Tell a header with spaces between its names from a sentence."""
    words = next((line.split() for line in lines if line.strip()), [])
    return len(words) == count and all(any(map(str.isdigit, word)) for word in words)


def _rows(path: Path, lines: Iterable[str], header: Header) -> Iterator[Row]:
    reader, line = _split(lines, header.delimiter), header.line
    unclosed = "a quote is opened and never closed; remove it"
    try:
        for cells in reader:
            if header.line + reader.line_num - line > _MAX_CELL_LINES:
                raise InputError(f"{path}, line {line + 1}: {unclosed}")
            line = header.line + reader.line_num
            if not (cells and cells[0].startswith(("# ", "##"))):
                yield Row(line, cells)
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: {unclosed}") from error
