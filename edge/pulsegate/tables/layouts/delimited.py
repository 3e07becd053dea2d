"""A table with a line for each sample, whatever its delimiter, and wherever its header stands."""

import csv
import itertools
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.tables.layouts.header import BODY_LINES, MAX_TITLE_LINES, find_header
from pulsegate.tables.layouts.lines import read_lines, split
from pulsegate.tables.table import Row, Table

_MAX_CELL_LINES = 20


def delimited_table(path: Path, encoding: str) -> Table:
    """Return the table, which is read from the file row by row."""
    header, skipped = find_header(list(itertools.islice(read_lines(path, encoding), MAX_TITLE_LINES + BODY_LINES)))
    return Table(path, header, partial(_rows, path, encoding, header.delimiter, skipped))


def _rows(path: Path, encoding: str, delimiter: str, skipped: int) -> Iterator[Row]:
    reader, line = split(itertools.islice(read_lines(path, encoding), skipped, None), delimiter), skipped
    unclosed = "a quote is opened and never closed; remove it"
    try:
        for cells in reader:
            if skipped + reader.line_num - line > _MAX_CELL_LINES:
                raise InputError(f"{path}, line {line + 1}: {unclosed}")
            line = skipped + reader.line_num
            if not (cells and cells[0].startswith(("# ", "##"))):
                yield Row(line, cells)
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: {unclosed}") from error
