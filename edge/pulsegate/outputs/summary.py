"""The documents that sum up readings: a `summary` for each minute, and a `result` and a `visit` for each person.

Their spans are counted in readings, so a jump of the wall clock cannot stretch or split one.
"""

import itertools
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Self

from pulsegate.outputs.topics import in_zone
from pulsegate.reading import Reading, Reason, to_json
from pulsegate.vitals.report import Report
from pulsegate.vitals.visit import Figures, Tally, VisitRecord

MINUTE_S = 60
_MIN_VISIT_S = 3  # anything shorter is somebody passing by

Sink = Callable[[str, str], None]
"""Takes a document's JSON, and the name of its topic."""


@dataclass(frozen=True, kw_only=True)
class _Span(Figures):
    device: str
    zone: str | None
    run_id: str
    start: datetime | None
    """`None` for a file that is not played in real time."""
    clock_synced: bool | None = None
    """Whether NTP vouches for `start`; `None` if the system does not say."""
    boot_id: str | None = None
    since_boot_s: float | None = None
    """`start`, counted from the boot `boot_id`."""


@dataclass(frozen=True, kw_only=True)
class SummaryDocument(_Span):
    """One minute of one zone."""

    seq: int
    """Counts up from 0 in a run, across zones."""
    visits: int
    """How many people it mixes."""


@dataclass(frozen=True, kw_only=True)
class VisitDocument(_Span):
    """One person's stay: all of it on the `visit` topic, and up to its tenth trusted second on `result`."""

    visit: int
    reason: Reason | None
    """The commonest, if the visit had no heart rate."""


class Summaries:
    """Hands over each minute and each visit as it ends, and on exit those that were begun."""

    def __init__(self, keep: Sink, send: Sink) -> None:
        """`keep` takes what must arrive, and `send` the results, which are of use only at once."""
        self._keep, self._send = keep, send
        self._run_id = uuid.uuid4().hex[:16]  # random: a Pi can start twice at the same wall time
        self._seqs = itertools.count()
        self._minutes: dict[str | None, list[Reading]] = {}
        self._visits: dict[str | None, tuple[VisitRecord, Reading]] = {}
        self._now: Reading | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for zone in list(self._visits):
            self._end_visit(zone)
        for zone in list(self._minutes):
            self._end_minute(zone)

    def publish(self, report: Report) -> None:
        """Count one zone's second."""
        reading = self._now = report.reading
        zone = reading.zone
        if zone in self._visits and (report.visit is None or report.visit.number != self._visits[zone][0].number):
            self._end_visit(zone)
        if report.visit and reading.visit:
            self._visits[zone] = report.visit, reading
        if report.result:
            self._send(self._visit_json(report.result, reading), in_zone(zone, "result"))
        self._minutes.setdefault(zone, []).append(reading)
        if len(self._minutes[zone]) == MINUTE_S:
            self._end_minute(zone)

    def _end_visit(self, zone: str | None) -> None:
        record, last = self._visits.pop(zone)
        if record.figures.duration_s >= _MIN_VISIT_S:
            self._keep(self._visit_json(record, last), in_zone(zone, "visit"))

    def _visit_json(self, record: VisitRecord, last: Reading) -> str:
        return to_json(VisitDocument(**self._span(record.figures, last), visit=record.number, reason=record.reason))

    def _end_minute(self, zone: str | None) -> None:
        minute, tally = self._minutes.pop(zone), Tally()
        for reading in minute:
            tally.add(reading)
        span, visits = self._span(tally.figures(len(minute)), minute[-1]), {each.visit for each in minute} - {None}
        self._keep(to_json(SummaryDocument(**span, seq=next(self._seqs), visits=len(visits))), in_zone(zone, "summary"))

    def _span(self, figures: Figures, last: Reading) -> dict[str, Any]:
        # Counted back from the newest reading: a clock that has jumped is likelier right after the jump than before.
        now = self._now or last
        start = now.time and now.time - timedelta(seconds=now.t - last.t + figures.duration_s)
        return vars(figures) | {"device": last.device, "zone": last.zone, "run_id": self._run_id, "start": start}
