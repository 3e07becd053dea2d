"""A visit: one person's stay in a zone, and the figures that sum it up."""

import math
from collections import Counter
from dataclasses import dataclass

from pulsegate.core.observation import FaceObservation
from pulsegate.reading import Reading, Reason
from pulsegate.vitals.conditions import SMALL_FACE_PX

RESULT_S = 10  # trusted seconds that a result needs
_RATE_HOLDS_S = 8.0  # the longest absence, and the disturbed seconds before it
_MOVED = 0.5  # in face widths; a print on the shirt of somebody who sits moves by less


class RateTally:
    """Counts published rates. They have one decimal, so a night's worth takes no more memory than an hour's."""

    def __init__(self) -> None:
        self.counts: Counter[float] = Counter()

    def add(self, per_min: float | None) -> None:
        """Count a rate, if there is one."""
        if per_min is not None:
            self.counts[per_min] += 1

    def median(self) -> float | None:
        """Return the median to one decimal, or `None` if there were no rates."""
        total, passed, middle = self.counts.total(), 0, []
        for per_min, count in sorted(self.counts.items()):
            middle += [per_min for rank in ((total - 1) // 2, total // 2) if passed <= rank < passed + count]
            passed += count
        return round(sum(middle) / 2, 1) if middle else None


@dataclass(frozen=True, kw_only=True)
class Figures:
    """What a run of readings comes to. The attributes are keys of the `summary`, `visit` and `result` documents."""

    duration_s: int
    bpm_median: float | None
    bpm_min: float | None
    bpm_max: float | None
    coverage: float
    breaths_per_min_median: float | None


class Tally:
    """Sums up readings, in bounded memory."""

    def __init__(self) -> None:
        self.bpm, self._breaths = RateTally(), RateTally()

    def add(self, reading: Reading) -> None:
        """Count one reading."""
        self.bpm.add(reading.bpm)
        self._breaths.add(reading.breaths_per_min)

    def figures(self, duration_s: int) -> Figures:
        """Return the figures of the readings so far, which span `duration_s`."""
        rates = self.bpm.counts
        return Figures(
            duration_s=duration_s,
            bpm_median=self.bpm.median(),
            bpm_min=min(rates, default=None),
            bpm_max=max(rates, default=None),
            coverage=round(rates.total() / duration_s, 3),
            breaths_per_min_median=self._breaths.median(),
        )


@dataclass(frozen=True)
class VisitRecord:
    """A visit, up to the last reading in which the person was in view."""

    number: int
    figures: Figures
    reason: Reason | None
    """The commonest, if the visit has had no heart rate."""


class Visit:
    """Tallies one person's readings. It gets its number with the first, so a face that only flits by uses none."""

    def __init__(self) -> None:
        self.record: VisitRecord | None = None
        self._tally, self._first_t = Tally(), math.inf
        self._reasons: Counter[Reason] = Counter()
        self._rated: Reading | None = None

    def admits(self, reading: Reading, face: FaceObservation) -> bool:
        """Return whether the face counts as a visitor. A small one may be a picture, until it moves or has a rate."""
        details = face.details
        if self.record or reading.bpm or reading.breaths_per_min or not details or details.face_px >= SMALL_FACE_PX:
            return True
        return math.hypot(details.x_px, details.y_px) > _MOVED * details.face_px

    @property
    def progress(self) -> float:
        """The share that it has of the trusted seconds that a result needs."""
        return min(self._tally.bpm.counts.total() / RESULT_S, 1.0)

    def bpm_before(self, t_s: float) -> float | None:
        """Return the last rate, if the signal that began at `t_s` follows it closely."""
        rated = self._rated
        return rated.bpm if rated and t_s - rated.t <= _RATE_HOLDS_S else None

    def add(self, reading: Reading, number: int) -> None:
        """Count a reading in which the person is in view."""
        self._first_t = min(self._first_t, reading.t)
        self._tally.add(reading)
        self._rated = reading if reading.bpm else self._rated
        self._reasons.update([reading.reason] if reading.reason else [])
        commonest = None if self.progress else max(self._reasons, key=self._reasons.__getitem__, default=None)
        self.record = VisitRecord(number, self._tally.figures(round(reading.t - self._first_t) + 1), commonest)
