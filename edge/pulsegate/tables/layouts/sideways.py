"""A table on its side: a line for each signal, and a column for each sample or frame."""

import itertools
from pathlib import Path

from pulsegate.tables.cells import is_value
from pulsegate.tables.layouts.known import with_known_row_names
from pulsegate.tables.layouts.lines import cells_of, find_delimiter, read_lines
from pulsegate.tables.layouts.preamble import with_preamble
from pulsegate.tables.table import Header, Row, Table

MAX_SIGNALS = 24
MAX_SIGNAL_CHARS = 4_000_000  # two hours of frames
_MIN_SAMPLES = 25  # more than the lines, and than the columns of a recorded trace


def sideways_table(path: Path, encoding: str) -> Table | None:
    """Return the table turned upright, or `None` if the file is not laid out so."""
    filled = (line for line in read_lines(path, encoding, MAX_SIGNAL_CHARS) if line.strip(" \t\r\n,;"))
    lines = list(itertools.islice(filled, MAX_SIGNALS + 1))
    if not 0 < len(lines) <= MAX_SIGNALS:
        return None
    longest = max(map(len, lines))
    delimiter = find_delimiter([line for line in lines if 20 * len(line) > longest])
    rows = [cells_of(line, delimiter) for line in lines]
    signals = [row for row in rows if sum(map(is_value, row[: 40 * _MIN_SAMPLES])) >= _MIN_SAMPLES]
    # Names across the top are those of a wide table with few rows, unless they only count the frames.
    across = [{cell.strip("0123456789") for cell in row[1:]} for row in rows if row not in signals]
    if not signals or any(len(names) >= _MIN_SAMPLES // 2 for names in across):
        return None
    labelled = any(row[0] and not is_value(row[0]) and row[0].lower() != "nan" for row in signals)
    names = [row[0] if labelled else "" for row in signals]
    samples = list(itertools.zip_longest(*(row[labelled:] for row in signals), fillvalue=""))
    header = with_preamble(Header(names, delimiter), lines[: rows.index(signals[0])])
    table = Table(path, header, lambda: (Row(number, list(cells)) for number, cells in enumerate(samples, 1)))
    return with_known_row_names(table)
