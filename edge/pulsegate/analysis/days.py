"""The daily figures of dated recordings, as the daemon would have published them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, time
from typing import Self

from pulsegate.analysis.findings import Findings
from pulsegate.outputs.daily.days import DayDocument, Days
from pulsegate.reading import Reading
from pulsegate.sources.source import Source
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.sources.wall_clock import WallClock
from pulsegate.tables.cells import EPOCH_S


def wall_clock(source: Source, origin_s: float) -> WallClock | None:
    """Return the clock of a source that has been read, counted from its first frame, whose own time is `origin_s`."""
    if isinstance(source, TraceFile):
        clock = source.wall_clock
    elif origin_s > EPOCH_S[0]:  # a file of timestamps gives Unix times
        clock = WallClock(0.0)
    else:
        clock = WallClock((getattr(source, "dated_s", None) or 0.0) - origin_s)
    if clock is None or not EPOCH_S[0] < clock.zero_s + origin_s < EPOCH_S[1]:
        return None
    return WallClock(clock.zero_s + origin_s, tuple((t_s - origin_s, offset) for t_s, offset in clock.offsets))


@dataclass(frozen=True)
class Calendar:
    """The days of a batch, and what was left out of them."""

    days: list[DayDocument]
    """By date, and then by zone."""
    undated: list[str]
    overlapping: list[str]
    """The recordings of which some seconds were left out, because one that began earlier has them too."""

    @classmethod
    def of(cls, findings: Sequence[Findings], starts_at: time) -> Self:
        """Return the days, which begin at the local time `starts_at`."""
        dated = sorted(((each.clock, each) for each in findings if each.clock), key=lambda pair: pair[0].zero_s)
        documents, overlapping = [], list[str]()
        for zone in dict.fromkeys(each.zone for _, each in dated):
            own = [(clock, each) for clock, each in dated if each.zone == zone]
            # Each recording has its own time zone, so the days are given local times as if they were UTC.
            days = Days(own[0][1].readings[0].device, zone, starts_at, UTC)
            for reading in _joined(own, overlapping):
                days.add(reading)
            documents += days.end_days()
        undated = [each.name for each in findings if not each.clock]
        documents.sort(key=lambda day: day.date)
        return cls(documents, list(dict.fromkeys(undated)), list(dict.fromkeys(overlapping)))

    @property
    def warnings(self) -> list[str]:
        """What the days leave out, if there are any."""
        causes = {"which have no date": self.undated, "where they overlap an earlier recording": self.overlapping}
        return [
            f"the days leave out these, {why}: {_some(names)}" for why, names in causes.items() if names and self.days
        ]


def _joined(recordings: Sequence[tuple[WallClock, Findings]], overlapping: list[str]) -> Iterator[Reading]:
    """Yield each second once, with its local time, and with visits that are numbered on from file to file."""
    counted_s, visits = 0.0, 0
    for clock, findings in recordings:
        if clock.zero_s + 2 < counted_s:  # a date in whole seconds may be off by one
            overlapping.append(findings.name)
        for reading in findings.readings:
            if clock.zero_s + reading.t > counted_s + 0.5:
                counted_s, local = clock.zero_s + reading.t, clock.local_time(reading.t).replace(tzinfo=UTC)
                yield replace(reading, time=local, visit=reading.visit and visits + reading.visit)
        visits += max(reading.visit or 0 for reading in findings.readings)


def _some(names: Sequence[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
