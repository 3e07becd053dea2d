"""What is in a table: its clock and its signals."""

import re
from dataclasses import dataclass
from datetime import timedelta

from pulsegate.core.arrays import Floats
from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.tables.cells import DAY_S, EPOCH_S
from pulsegate.tables.clocks.clock import Clock
from pulsegate.tables.clocks.finder import find_clock, time_columns
from pulsegate.tables.signals.choice import Candidates
from pulsegate.tables.survey import survey
from pulsegate.tables.table import Table

_ZONE = re.compile(r":\d\d(?:[.,]\d+)?\s*(?:Z|UTC|GMT|([-+])(\d\d)(?::?(\d\d))?)\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Contents:
    """A table, as far as its first rows show."""

    table: Table
    clock: Clock
    candidates: Candidates

    @property
    def utc_offset(self) -> timedelta | None:
        """That of its first times: zero for Unix times, and `None` if they name no time zone."""
        clock, table = self.clock, self.table
        if clock.dated or (clock.column and clock.column.has_clock_times):
            zone = next(filter(None, (_ZONE.search(cell) for row in table.head[:2] for cell in row.cells)), None)
            if zone is None:
                return None
            sign, hours, minutes = zone.groups("0")
            return (-1 if sign == "-" else 1) * timedelta(hours=int(hours), minutes=int(minutes))
        is_unix = (clock.first_s > EPOCH_S[0] and clock.unit_s != DAY_S) or "Empatica" in (table.header.layout or "")
        return timedelta() if is_unix else None

    def describe(self, what: str) -> str:
        """Return how the table is read: `what` is taken from it, and by which time."""
        layout = self.table.header.layout
        return f"{f'{layout}; ' if layout else ''}{what}; time by {self.clock.words}"


def find_contents(table: Table, hints: Hints, frames_s: Floats | None = None) -> Contents:
    """Return what `table` holds. For a reference, `frames_s` are the times of its recording's frames, from 0."""
    if not any(any(row.cells) for row in table.head):
        if any(table.header.names):
            raise InputError(f"{table.path}: a header with no rows of numbers under it; record or export it again")
        raise InputError(f"{table.path}: no rows of numbers; give a table such as t,r,g,b or t,pulse")
    columns = survey(table, hints)
    times = time_columns(table, columns, hints)
    others = [column for column in columns if column not in times and not column.has_clock_times]
    stated = any(column.has_clock_times or (column.meaning and column.meaning.unit_s) for column in times)
    rate_known = bool(stated or hints.rate_hz or hints.time_unit_s or table.header.rate_hz)
    candidates = Candidates(table, others, hints, rate_known=rate_known)
    if not candidates.columns:
        raise candidates.no_signal_error()
    return Contents(table, find_clock(table, times, candidates, hints, frames_s), candidates)
