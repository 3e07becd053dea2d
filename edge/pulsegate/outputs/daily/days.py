"""One zone's daily figures, from dated readings. It knows nothing of where they are stored or sent."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from statistics import median, quantiles
from typing import NamedTuple

from pulsegate.reading import Reading, Reason, State

_MIN_RATED_S = 30  # of a minute, for its median to count
_MIN_MINUTES = 10  # of a day, for a resting rate
_BASELINE_DAYS, _MIN_BASELINE_DAYS = 14, 3
_DAY = timedelta(days=1)
_IN_VIEW = frozenset((State.OK, State.WARMING_UP, State.UNRELIABLE))


@dataclass(frozen=True, kw_only=True)
class DayDocument:
    """One day of one zone: all of it on the `day` topic, and so far on `today`."""

    device: str
    zone: str | None
    date: str
    """The local date on which the day began, as `2026-12-21`."""
    present_s: int
    measured_s: int
    """The seconds with a heart rate."""
    resting_bpm: float | None
    """The 10th percentile of the calm minutes' medians; `None` with fewer than 10."""
    resting_minutes: int
    """How many minutes were calm: with 30 s of heart rate, one visit, and no `motion`."""
    resting_breaths_per_min: float | None
    """The median of the minutes with 30 s of breathing rate; `None` with fewer than 10."""
    baseline_bpm: float | None
    """The median of the 14 days before; `None` unless 3 of them have a figure."""
    baseline_breaths_per_min: float | None


class Minute(NamedTuple):
    """What a day needs of one minute of the clock."""

    start_s: float
    """The Unix time of its first reading."""
    clock: str
    """Names the clock that dated it, for `Days.shift`."""
    present_s: int
    measured_s: int
    calm_bpm: float | None
    breaths_per_min: float | None


def is_present(reading: Reading) -> bool:
    """Return whether somebody is there: a face is in view, or a chest is seen to breathe."""
    return reading.state in _IN_VIEW or reading.breaths_per_min is not None


class Days:
    """Call `add` with each reading in turn, and `end_days` for the documents."""

    def __init__(self, device: str, zone: str | None, starts_at: time, timezone: tzinfo | None = None) -> None:
        """A day begins at the local time `starts_at`: in `timezone`, or else in the system's."""
        self._device, self._zone, self._timezone, self.starts_at = device, zone, timezone, starts_at
        self._readings: list[Reading] = []
        self._start_s, self._clock = 0.0, ""
        self._minutes: list[Minute] = []
        self.ended: list[DayDocument] = []
        """The last days, for the baselines, and so that no date comes twice."""

    @property
    def minutes(self) -> list[Minute]:
        """Those of the days that have not ended, with the minute that is begun."""
        return (
            [*self._minutes, _minute(self._start_s, self._clock, self._readings)] if self._readings else self._minutes
        )

    def restore(self, minutes: list[Minute], ended: list[DayDocument]) -> None:
        """Take up the `minutes` and `ended` days of an earlier run."""
        self._minutes, self.ended = minutes + self._minutes, ended + self.ended

    def add(self, reading: Reading, clock: str = "") -> None:
        """Count a reading that has a `time`."""
        assert reading.time
        now_s = reading.time.timestamp()
        if not self._readings or now_s // 60 != self._start_s // 60:
            self._end_minute()
            self._start_s, self._clock = now_s, clock
        self._readings.append(reading)

    def shift(self, clock: str, step_s: float) -> None:
        """Date anew the minutes that `clock` has dated, because it was `step_s` behind."""
        self._end_minute()
        self._minutes = [
            each._replace(start_s=each.start_s + step_s) if each.clock == clock else each for each in self._minutes
        ]

    def date_of(self, now: datetime) -> date:
        """Return the date of the day that `now` lies in. It never goes back when summer time ends."""
        local = now.astimezone(self._timezone).date()
        return local if now.timestamp() >= self._start_of(local) else local - _DAY

    def end_days(self, now: datetime | None = None) -> list[DayDocument]:
        """Return the days that have ended by `now`, or all without it. A day without a reading has no document.

        Days beyond tomorrow end too, because a wrong clock has dated them.
        """
        first_s = last_s = 0.0
        if now:
            first_s, last_s = (self._start_of(self.date_of(now) + days * _DAY) for days in (0, 2))
        if not first_s <= self._start_s < last_s:
            self._end_minute()
        over: dict[date, list[Minute]] = defaultdict(list)
        for minute in self._minutes:
            if not first_s <= minute.start_s < last_s:
                over[self.date_of(datetime.fromtimestamp(minute.start_s, UTC))].append(minute)
        self._minutes = [minute for minute in self._minutes if first_s <= minute.start_s < last_s]
        documents = []
        for day in sorted(over):
            if not self._ended_on(day):
                documents.append(self._document(day, over[day]))
                self.ended = [*self.ended[-_BASELINE_DAYS:], documents[-1]]
        return documents

    def figures(self, day: date) -> DayDocument | None:
        """Return a day as it ended, or else so far; `None` if it has had no reading."""
        first_s, last_s = self._start_of(day), self._start_of(day + _DAY)
        minutes = [minute for minute in self.minutes if first_s <= minute.start_s < last_s]
        return self._ended_on(day) or (self._document(day, minutes) if minutes else None)

    def _end_minute(self) -> None:
        self._minutes, self._readings = self.minutes, []

    def _start_of(self, day: date) -> float:
        return datetime.combine(day, self.starts_at, self._timezone).timestamp()

    def _ended_on(self, day: date) -> DayDocument | None:
        return next((each for each in self.ended if each.date == day.isoformat()), None)

    def _document(self, day: date, minutes: list[Minute]) -> DayDocument:
        rates = [minute.calm_bpm for minute in minutes if minute.calm_bpm]
        breaths = [minute.breaths_per_min for minute in minutes if minute.breaths_per_min]
        before = [each for each in self.ended if 0 < (day - date.fromisoformat(each.date)).days <= _BASELINE_DAYS]
        return DayDocument(
            device=self._device,
            zone=self._zone,
            date=day.isoformat(),
            present_s=sum(minute.present_s for minute in minutes),
            measured_s=sum(minute.measured_s for minute in minutes),
            resting_bpm=round(quantiles(rates, n=10, method="inclusive")[0], 1) if len(rates) >= _MIN_MINUTES else None,
            resting_minutes=len(rates),
            resting_breaths_per_min=_median(breaths, _MIN_MINUTES),
            baseline_bpm=_median((each.resting_bpm for each in before), _MIN_BASELINE_DAYS),
            baseline_breaths_per_min=_median((each.resting_breaths_per_min for each in before), _MIN_BASELINE_DAYS),
        )


def _minute(start_s: float, clock: str, readings: list[Reading]) -> Minute:
    one_visit = len({reading.visit for reading in readings} - {None}) <= 1
    calm = one_visit and all(reading.reason is not Reason.MOTION for reading in readings)
    return Minute(
        start_s,
        clock,
        present_s=sum(map(is_present, readings)),
        measured_s=sum(reading.bpm is not None for reading in readings),
        calm_bpm=_median((reading.bpm for reading in readings), _MIN_RATED_S) if calm else None,
        breaths_per_min=_median((reading.breaths_per_min for reading in readings), _MIN_RATED_S),
    )


def _median(rates: Iterable[float | None], min_count: int) -> float | None:
    known = [rate for rate in rates if rate is not None]
    return round(median(known), 1) if len(known) >= min_count else None
