"""Picks, among the columns of a table, the best one of each kind of signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.tables.signals.kinds import COLORS, Kind, classify
from pulsegate.tables.signals.rhythm import CLEAR, periodicity, shows_beat
from pulsegate.tables.survey import Column, choices, named_columns
from pulsegate.tables.table import Table

_SATURATION_PERCENT = (88, 100)
_MIN_DARK_ROWS = 100
_DARK_SHARE = 0.02  # of the brightest channel; no skin is so dark in another, but a finger on a phone's lens is


@dataclass(frozen=True)
class Signal:
    """A column, and what it holds."""

    column: Column
    kind: Kind

    def __str__(self) -> str:
        return f"{self.column} as {self.kind.words}"


class Candidates:
    """The columns that may hold a signal. What they hold depends on the sample rate, which may be uncertain."""

    def __init__(self, table: Table, columns: Sequence[Column], hints: Hints, *, rate_known: bool) -> None:
        """`columns` are those that are not times. `rate_known` is whether the file or a flag states their rate."""
        self._table, self._hints, self._rate_known = table, hints, rate_known
        asked = named_columns(table, hints, "column")
        self.columns = [column for index in asked for column in columns if column.index == index] or [
            column for column in columns if column.role != "other" and (column.role or not column.counts)
        ]
        self._chosen = bool(asked) or len(self.columns) == 1 == len(table.header.names)
        self._classified: dict[float | None, list[Signal]] = {}

    def at(self, step_s: float | None) -> list[Signal]:
        """Return every signal, if the rows are `step_s` apart."""
        if step_s not in self._classified:
            kinds = ((column, self._kind(column, step_s)) for column in self.columns)
            self._classified[step_s] = [Signal(column, kind) for column, kind in kinds if kind]
        return self._classified[step_s]

    def best(self, step_s: float | None) -> list[Signal]:
        """Return one signal of each kind that is there, those with a known name first."""
        found, ambiguity = [], None
        for kind in Kind:
            columns = [signal.column for signal in self.at(step_s) if signal.kind is kind]
            columns = sorted([column for column in columns if column.role] or columns, key=lambda column: column.rank)
            if kind in (Kind.PULSE, Kind.ECG) and step_s and len(columns) > 1:
                columns = _most_periodic(columns, step_s)
            elif kind is Kind.RATE and not any(column.role for column in columns):
                columns = [column for column in columns if not _could_be_saturation(column)] or columns
            if rival := rival_of(columns):
                ambiguity = self.ambiguity_error(columns[0], rival, kind.words)
            elif columns:
                found.append(Signal(columns[0], kind))
        if not found:
            raise ambiguity or self.no_signal_error()
        return sorted(found, key=lambda signal: signal.column.role is None)

    def ambiguity_error(self, one: Column, other: Column, what: str) -> InputError:
        """Return the error for two columns that are equally likely."""
        flag = f"{self._hints.flag_prefix}column"
        return InputError(f"{self._table.path}: both {one} and {other} could be {what}; choose with {flag}")

    def no_signal_error(self) -> InputError:
        """Return the error for a table in which no signal was found."""
        path, prefix = self._table.path, self._hints.flag_prefix
        for column in self.columns:
            if (column.role or self._chosen) and len(column.known):
                return InputError(
                    f"{path}: {column} holds values near {np.median(column.known):.4g}, which at this sample rate "
                    f"are no heart's rates, intervals or pulse wave; check {prefix}column and {prefix}time-unit"
                    + (f", or give {prefix}kind" if prefix != "--" else "")
                )
        if len(self._table.header.names) < 2 and not self.columns:
            problem = "no column holds a signal, only times or text"
            return InputError(f"{path}: {problem}; add the pulse, rates or intervals")
        return InputError(
            f"{path}: no usable columns, such as t,pulse or t,r,g,b; give {prefix}column {choices(self._table)}"
        )

    def _kind(self, column: Column, step_s: float | None) -> Kind | None:
        if self._hints.kind and (self._chosen or len(self.columns) == 1):
            return Kind(self._hints.kind) if step_s or self._hints.kind == Kind.INTERVALS else None
        kind = classify(column, step_s, known_signal=self._chosen or not column.name, rate_known=self._rate_known)
        if kind is Kind.PULSE and step_s and not (column.name or len(self.columns) == 1 or self._chosen):
            kind = kind if shows_beat(column.values, 1 / step_s) else None
        return kind if self._hints.kind in (None, kind) else None


def rival_of(columns: Sequence[Column]) -> Column | None:
    """Return a column whose name is as good as that of the first, and whose values differ."""
    rivals = (other for other in columns[1:] if other.rank == columns[0].rank)
    return next((one for one in rivals if not np.array_equal(one.values, columns[0].values, equal_nan=True)), None)


def dark_colors(columns: Sequence[Column]) -> list[Column]:
    """Return the colours among `columns` that get next to no light."""
    colors = [one for one in columns if one.role in COLORS and len(one.known) >= _MIN_DARK_ROWS]
    levels = {one: np.maximum(one.known, 0).mean() for one in colors}
    return [one for one, level in levels.items() if level < _DARK_SHARE * max(levels.values())]


def _most_periodic(columns: Sequence[Column], step_s: float) -> list[Column]:
    """Return the best column: one that shows a beat first, then by name, then by periodicity."""
    dark = dark_colors(columns)
    scores = {column: periodicity(column.values, 1 / step_s) for column in columns}
    order = {one: (scores[one] < CLEAR, one in dark, one.role in COLORS, one.rank, -scores[one]) for one in scores}
    return [min(columns, key=order.__getitem__)]


def _could_be_saturation(column: Column) -> bool:
    low, high = np.quantile(column.known[column.known > 0], [0.2, 0.95])
    return bool(low >= _SATURATION_PERCENT[0] and high <= _SATURATION_PERCENT[1])
