"""The documents that sum up readings: a `summary` for each minute, and a `result` and a `visit` for each person.

Their spans are counted in readings, so a jump of the wall clock cannot stretch or split one.
"""

import uuid
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pulsegate.outputs.daily.days import is_present
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import Reading, Reason, to_json
from pulsegate.vitals.report import Report
from pulsegate.vitals.tally import Figures, Tally
from pulsegate.vitals.visit import VisitRecord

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
    present_s: int
    """The seconds with somebody there."""


@dataclass(frozen=True, kw_only=True)
class VisitDocument(_Span):
    """One person's stay: all of it on the `visit` topic, and up to its result on `result`."""

    visit: int
    reason: Reason | None
    """The commonest, if there is no heart rate."""
    confidence: float | None = None
    """The chance, 0 to 1, that `bpm_median` is within 5 bpm or 10 %; `None` without it."""
    sdnn_ms: float | None = None
    """The standard deviation of the intervals between beats; `None` without 30 s of reliable ones."""


class _OpenMinute:
    """The readings of one zone since its last summary."""

    def __init__(self) -> None:
        self.tally, self.duration_s, self.present_s = Tally(), 0, 0
        self.visits: set[int | None] = set()

    def add(self, reading: Reading) -> None:
        self.last = reading
        self.tally.add(reading)
        self.duration_s += 1
        self.present_s += is_present(reading)
        self.visits.add(reading.visit)


class Summaries:
    """Hands each minute and each visit to `keep` as it ends."""

    def __init__(self, keep: Sink) -> None:
        self._keep = keep
        self._run_id = uuid.uuid4().hex[:16]  # random: a Pi can start twice at the same wall time
        self._seq = 0
        self._minutes: dict[str | None, _OpenMinute] = defaultdict(_OpenMinute)
        self._visits: dict[str | None, tuple[VisitRecord, Reading]] = {}
        self._now: Reading | None = None

    def add(self, report: Report) -> None:
        """Count one zone's second."""
        reading = self._now = report.reading
        zone = reading.zone
        if zone in self._visits and (report.visit is None or report.visit.number != self._visits[zone][0].number):
            self._end_visit(zone)
        if report.visit and reading.visit and report.visit.figures.duration_s >= _MIN_VISIT_S:
            self._visits[zone] = report.visit, reading
        self._minutes[zone].add(reading)
        if self._minutes[zone].duration_s == MINUTE_S:
            self._end_minute(zone)

    def end(self, keeping_visits_in: Collection[str | None] = ()) -> None:
        """Hand over the minutes that were begun, and the visits of all zones but those named."""
        for zone in [zone for zone in self._visits if zone not in keeping_visits_in]:
            self._end_visit(zone)
        for zone in list(self._minutes):
            self._end_minute(zone)

    def drafts(self) -> Iterator[tuple[str, str]]:
        """Yield what `end` would hand over now, and end nothing."""
        for zone, visit in self._visits.items():
            yield self.visit_json(*visit), in_zone(zone, "visit")
        for seq, (zone, minute) in enumerate(self._minutes.items(), self._seq):
            yield self._summary_json(minute, seq), in_zone(zone, "summary")

    def visit_json(self, record: VisitRecord, last: Reading) -> str:
        """Return the document of a visit, up to the reading `last`."""
        keys = self._span(record.figures, last)
        keys.update(confidence=record.confidence, sdnn_ms=record.sdnn_ms)
        return to_json(VisitDocument(**keys, visit=record.number, reason=record.reason))

    def _end_visit(self, zone: str | None) -> None:
        self._keep(self.visit_json(*self._visits.pop(zone)), in_zone(zone, "visit"))

    def _end_minute(self, zone: str | None) -> None:
        self._keep(self._summary_json(self._minutes.pop(zone), self._seq), in_zone(zone, "summary"))
        self._seq += 1

    def _summary_json(self, minute: _OpenMinute, seq: int) -> str:
        span = self._span(minute.tally.figures(minute.duration_s), minute.last)
        return to_json(SummaryDocument(**span, seq=seq, visits=len(minute.visits - {None}), present_s=minute.present_s))

    def _span(self, figures: Figures, last: Reading) -> dict[str, Any]:
        # Counted back from the newest reading: a clock that has jumped is likelier right after the jump than before.
        now = self._now or last
        start = now.time and now.time - timedelta(seconds=now.t - last.t + figures.duration_s)
        return vars(figures) | {"device": last.device, "zone": last.zone, "run_id": self._run_id, "start": start}
