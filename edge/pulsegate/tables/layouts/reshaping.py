"""Tables in which a row is not one sample: it holds several, or belongs to one of several signals."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pulsegate.errors import InputError
from pulsegate.tables.cells import LIST, is_blank
from pulsegate.tables.column_names import SIGNAL_ROLES, role_of
from pulsegate.tables.table import Row, Table

_LABEL = re.compile(r"(data|record|measurement)?[ _]?type|metric|measurement|parameter|variable|entity_id|name", re.I)
_VALUE = re.compile(r"value|state|reading", re.I)
_INTERVAL = r"(?:[1-9]\d{2,3}(?:\.\d+)?|[0-2]\.\d+)"  # so that neither 1 024 nor 761,5 is taken for two
_INTERVALS = re.compile(rf"{_INTERVAL}(?:(?:[|;/ ]|, ) *{_INTERVAL})+")
_SEPARATOR = re.compile(r"[|;/,\s\[\]()]+")


def with_one_signal(table: Table) -> Table:
    """Where a column says what each row's value is, keep the rows of the heart's signal that has the most."""
    names = table.header.names
    label, value = (next((i for i, name in enumerate(names) if key.fullmatch(name)), None) for key in (_LABEL, _VALUE))
    if label is None or value is None:
        return table
    counts = Counter(row.cells[label] for row in table.rows() if len(row.cells) > label and row.cells[label])
    kept = next((text for text, _ in counts.most_common() if role_of(text) in (*SIGNAL_ROLES, "any")), None)
    if kept is None and any(map(role_of, counts)) and len(counts) > 1:
        raise InputError(f"{table.path}: column {names[label]!r} names several signals, and none is the heart's")
    if kept is None:
        return table
    header = replace(table.header, names=[*names[:value], kept, *names[value + 1 :]])
    return Table(table.path, header, lambda: (row for row in table.rows() if row.cells[label : label + 1] == [kept]))


def unpacked(table: Table) -> Table:
    """Where a cell lists the samples of one packet, as a strap sends its beats, give each a row with that stamp."""
    for index, name in enumerate(table.header.names):
        if (role := role_of(name)) in SIGNAL_ROLES and role != "bpm":
            found = Table(table.path, table.header, partial(_unpacked_rows, table, index))
            if found.head != table.head:
                return found
    return table


def _unpacked_rows(table: Table, index: int) -> Iterator[Row]:
    width, are_intervals = len(table.header.names), role_of(table.header.names[index]) == "intervals"
    for line, cells in table.rows():
        end = len(cells) if index == width - 1 else index + 1  # a list that is not quoted runs past the last column
        text = " ".join(cells[index:end]).strip()
        if LIST.fullmatch(text) or (are_intervals and _INTERVALS.fullmatch(text)):
            for sample in [each for each in _SEPARATOR.split(text) if not is_blank(each)] or [""]:
                yield Row(line, [*cells[:index], sample, *cells[end:]])
        else:
            yield Row(line, cells)
