"""Sums up the rates of a run of readings, in bounded memory."""

from collections import Counter
from dataclasses import dataclass

from pulsegate.reading import Reading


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
