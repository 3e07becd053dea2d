"""Finds where the rows of a delimited table begin, and which line above them names the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

from pulsegate.tables.cells import LIST, is_blank, is_value
from pulsegate.tables.column_names import UNITS_S, meaning_of, role_of
from pulsegate.tables.layouts.known import stamped_header
from pulsegate.tables.layouts.lines import cells_of, find_delimiter
from pulsegate.tables.layouts.preamble import with_preamble
from pulsegate.tables.table import Header

MAX_TITLE_LINES = 200
BODY_LINES = 60  # those at the end of what is looked at, which show what a row is like
_MIN_DATA_RUN = 5  # consecutive rows of numbers, which no block of metadata has
_OTHER_UNITS = re.compile(r"[mu\u03bc]?v(olts?)?|bpm|%|a\.?u\.?|n\.?u\.?|no_units|counts?|level|[hms:.]{5,}", re.I)
_DECIMAL_COMMA = re.compile(r"([-+]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?")


def find_header(lines: Sequence[str]) -> tuple[Header, int]:
    """Return the header among the first `lines` of a file, and how many lines come before the rows."""
    body = [line for line in lines if line.strip()][-BODY_LINES:]
    delimiter = find_delimiter(body)
    if delimiter == "," and _is_one_column(lines):
        delimiter = ";"
    rows = [["0.0" if LIST.fullmatch(cell) else cell for cell in cells_of(line, delimiter)] for line in lines]
    filled = [row for row in rows if any(row)][-BODY_LINES:]
    counts = Counter(index for row in filled for index, cell in enumerate(row) if is_value(cell))
    numeric = {index for index, count in counts.items() if 2 * count > max(counts.values())}
    is_data = [_is_data(row, numeric) for row in rows]
    start = _first_run(rows, is_data)
    if stamped := start and stamped_header(rows[:start], delimiter):
        return stamped, start
    ranks = {number: rank for number in range(start) if (rank := _rank(rows[number], numeric))}
    if not ranks:
        width = max((len(row) for row in rows[start:]), default=0)
        return with_preamble(Header([""] * width, delimiter), lines[:start]), start
    number = max(ranks, key=lambda number: (ranks[number], number))
    first = next((later for later in range(number + 1, start) if any(map(is_value, rows[later]))), start)
    header = Header(rows[number], delimiter if len(rows[number]) > 1 else ";")
    for units in filter(_is_units, rows[number + 1 : first]):
        pairs = zip_longest(header.names, map(_unit, units[: len(header.names)]), fillvalue="")
        header = replace(header, names=[f"{name} ({unit})" if unit in UNITS_S else name for name, unit in pairs])
    return with_preamble(header, lines[:number]), first


def _is_data(row: list[str], numeric: set[int]) -> bool:
    cells = [cell for index, cell in enumerate(row) if index in numeric and not is_blank(cell)]
    return bool(cells) and all(map(is_value, cells))


def _has_words(row: list[str]) -> bool:
    return any(not is_blank(cell) and not is_value(cell) for cell in row)


def _first_run(rows: Sequence[list[str]], is_data: list[bool]) -> int:
    """Return where the first run of rows begins that is long enough to be the table, or else the longest."""
    runs: list[list[int]] = [[]]
    for number, row in enumerate(rows):
        if is_data[number]:
            runs[-1].append(number)
        elif _has_words(row):
            runs.append([])
    best = max(runs, key=lambda run: min(len(run), _MIN_DATA_RUN))
    return best[0] if best else len(rows)


def _rank(row: list[str], numeric: set[int]) -> tuple[bool, ...] | None:
    """Return how much a line looks like the names of the columns, or `None` if it cannot be them."""
    # Channels may be named by their numbers, but `Rate,64` is metadata.
    if not _has_words(row) or any(is_value(cell) and cell not in (f"{i}", f"{i - 1}") for i, cell in enumerate(row)):
        return None
    if len(row) == 1 and (len(numeric) > 1 or any(map(is_value, re.split(r"[\s=:]", row[0])))):
        return None
    roles = set(map(role_of, row)) - {"other", None}
    complete, covers = "time" in roles and len(roles) > 1, len(row) > max(numeric, default=0)
    return (covers, not _is_units(row), complete) if complete or covers else None


def _is_units(row: list[str]) -> bool:
    units = [unit for unit in map(_unit, row) if unit]
    known = [unit in UNITS_S or bool(_OTHER_UNITS.fullmatch(unit)) for unit in units]
    return any(known) and not any(meaning_of(unit) for unit, sure in zip(units, known, strict=True) if not sure)


def _unit(cell: str) -> str:
    return cell.strip("'()[]").lower()


def _is_one_column(lines: Sequence[str]) -> bool:
    """Tell `125,04` under `ppg`, which is one number, from `40,512`, which is a time and a value."""
    texts = [line.strip() for line in lines if line.strip()]
    matches = [match for text in texts if (match := _DECIMAL_COMMA.fullmatch(text))]
    if 2 * len(matches) <= len(texts):
        return False
    above = texts[: texts.index(matches[0][0])][-1:]
    wholes, fractions = [float(match[1]) for match in matches], [match[2] or "" for match in matches]
    rises = wholes[-1] > wholes[0] and all(earlier <= later for earlier, later in pairwise(wholes))
    if (above and "," in above[0]) or (rises and 2 * len(set(wholes)) > len(wholes)):
        return False
    return bool(above) or any(re.match(r"0\d", part) for part in fractions) or max(map(len, fractions)) == 1
