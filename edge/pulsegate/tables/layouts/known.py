"""Layouts that name no signal, and are known by their shape: Empatica's, Polar's and FIT's beats, and UBFC-rPPG's."""

import itertools
import math
from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.tables.cells import EPOCH_S, LIST, decimal_mark, instant_s, number
from pulsegate.tables.table import Header, Table

_EMPATICA_RATES_HZ = (1.0, 1000.0)
_POLAR_FLOW_BEATS = ["duration", "offline"]
_HELD_SHARE = 0.7  # of rows that repeat the last; an oximeter renews its rate and saturation about once a second


def with_known_names(table: Table) -> Table:
    """Return a delimited table with the names, and the time, that its shape shows."""
    if table.header.names == _POLAR_FLOW_BEATS:
        return replace(table, header=replace(table.header, names=["RR", "offline"], layout="Polar's layout"))
    if table.header.names == ["time"] and any(map(LIST.fullmatch, table.cells(0))):
        return replace(table, header=replace(table.header, names=["RR"], layout="FIT's hrv messages"))
    if any(table.header.names) or len(table.head) < 3:
        return table
    return _empatica(table) or _ubfc_1(table) or table


def with_known_row_names(table: Table) -> Table:
    """Return a table that lay on its side with the names that its shape shows."""
    if table.header.names != [""] * 3:
        return table
    wave, _, times = _columns(table)
    if not (_rises(times) and not _rises(wave) and 0 < np.median(np.diff(times)) < 0.2):
        return table
    header = replace(table.header, names=["ppg", "hr", "time (s)"], layout="UBFC-rPPG's layout", per_frame=True)
    return replace(table, header=header)


def stamped_header(rows: list[list[str]], delimiter: str) -> Header | None:
    """Return the header of Empatica's beat intervals, where the start stands in place of the first name."""
    for start, name in (row[:2] for row in rows if len(row) > 1):
        if name.upper() == "IBI" and EPOCH_S[0] < _value(start) < EPOCH_S[1]:
            return Header(["time (s)", name], delimiter, "Empatica's layout", start_s=_value(start))
    return None


def _empatica(table: Table) -> Table | None:
    """The first line is the start, and the second the sample rate."""
    filled = [row for row in table.head if any(row.cells)]
    if len(filled) < 3:
        return None
    first, second, third = (_value(row.cells[0]) for row in filled[:3])
    if not (third < EPOCH_S[0] < first < EPOCH_S[1] and _EMPATICA_RATES_HZ[0] <= second <= _EMPATICA_RATES_HZ[1]):
        return None
    width = max(index for row in filled[:3] for index, cell in enumerate(row.cells, 1) if cell.strip())
    names = ["x", "y", "z"][:width] if width > 1 else [""]
    header = Header(names, table.header.delimiter, "Empatica's layout", second, first)
    return Table(table.path, header, lambda: itertools.dropwhile(lambda row: row.line <= filled[1].line, table.rows()))


def _ubfc_1(table: Table) -> Table | None:
    if len(table.header.names) != 4:
        return None
    times, rates, saturations, wave = _columns(table)
    if not (_rises(times) and _held(rates) and _held(saturations) and np.all(times == np.round(times))):
        return None
    if _held(wave) or not (5 <= np.median(np.diff(times)) <= 125 and 70 <= np.median(saturations) <= 100):
        return None
    names = ["time (ms)", "hr", "spo2", "ppg"]
    return replace(table, header=replace(table.header, names=names, layout="UBFC-rPPG's layout"))


def _columns(table: Table) -> list[Floats]:
    columns = [table.cells(index) for index in range(len(table.header.names))]
    values = [np.array([_value(cell, mark) for cell in cells]) for cells in columns for mark in [decimal_mark(cells)]]
    return [column[np.isfinite(column)] for column in values]


def _value(cell: str, mark: str | None = None) -> float:
    try:
        return instant_s(cell) if ":" in cell else number(cell, mark or decimal_mark([cell]) or ".")
    except ValueError:
        return math.nan


def _rises(values: Floats) -> bool:
    return len(values) > 2 and values[-1] > values[0] and bool(np.mean(np.diff(values) >= 0) > 0.95)


def _held(values: Floats) -> bool:
    return len(values) > 2 and bool(np.mean(np.diff(values) == 0) > _HELD_SHARE)
