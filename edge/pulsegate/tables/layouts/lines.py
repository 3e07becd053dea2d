"""The lines of a text file, and the cells of a line."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pulsegate.errors import InputError
from pulsegate.tables.cells import is_blank, is_value

if TYPE_CHECKING:
    from _csv import Reader

MAX_LINE_CHARS = 100_000  # a row with a face mesh's 478 points beside the colour has under a third of this
_BLANKS = re.compile(r"\s+")
_DATE = re.compile(r"\d+([-/.])\d+\1\d+")
_SAMPLED_CHARS = 2000  # of a line, to find its delimiter
_MONITOR_ARROW = " -> "  # between the stamp and the line, in the serial monitor of Arduino
_QUOTED = re.compile(r'"[^"]*"')


def read_lines(path: Path, encoding: str, max_chars: int = MAX_LINE_CHARS) -> Iterator[str]:
    """Yield each line with its end."""
    with path.open(encoding=encoding, errors="replace") as file:
        for number in itertools.count(1):
            text = file.readline(max_chars + 1).strip("\0\x1a\ufeff")  # left by a power cut, DOS, and joining files
            if len(text) > max_chars:
                raise InputError(f"{path}, line {number}: over {max_chars} characters; put each sample on its own line")
            if not text:
                return
            yield text


def split(lines: Iterable[str], delimiter: str) -> "Reader":
    """Return a reader of cells. A space as the delimiter stands for any run of blanks."""
    lines = (line.replace(_MONITOR_ARROW, delimiter, 1) for line in lines)
    if delimiter == " ":
        lines = (_BLANKS.sub(" ", line.lstrip("#% ")).strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def cells_of(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line on its own, where a quote that is never closed does no harm."""
    try:
        return [cell.strip() for cell in next(split([line], delimiter), [])]
    except csv.Error:  # one cell is longer than the module allows
        return [line]


def find_delimiter(lines: Sequence[str]) -> str:
    """Return the mark that cuts the most values out of `lines`. A comma comes last, for it may be a decimal mark."""
    lines = [line[:_SAMPLED_CHARS] for line in lines]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [cells for line in lines if len(cells := cells_of(line, delimiter)) > 1]
        if delimiter == " ":  # sentences and dates have spaces too
            rows = [row for row in rows if all(is_value(c) or is_blank(c) or _DATE.fullmatch(c) for c in row[:-1])]
            rows = [row for row in rows if is_value(row[-1]) or len(row) > 4]
        values = sum(_is_whole(cell) for row in rows for cell in row)
        return (values, len(rows)) if 3 * len(rows) > len(lines) else (0, 0)

    bare = _QUOTED.sub("", "".join(lines))
    scores = {mark: score(mark) for mark in "\t;| ," if mark in bare}
    return max(scores, key=scores.__getitem__) if any(map(any, scores.values())) else ","


def _is_whole(cell: str) -> bool:
    """Return whether a cell is one value. A blank inside it more likely means a line split at its decimal commas."""
    return is_value(cell) and (":" in cell or not _BLANKS.search(cell.rstrip("abcdefghijklmnopqrstuvwxyz% ")))
