"""Each clock hour's rates, in the one form that Home Assistant's long-term statistics get right.

Its recorder (`compile_statistics` in `sensor/recorder.py`) drops the states that are no numbers, and weighs each of
the rest by the time until the next. So a rate counts on through the absence after it. The hour's figure is then the
plain mean of twelve five-minute means, however few seconds each stands for. Both are harmless to a sensor that is a
number once an hour, within that hour. So the device works the figures out, and shows them just before the hour ends.
"""

from dataclasses import dataclass
from statistics import fmean

from pulsegate.reading import Reading

_HOUR_S = 3600
_SHOW_AT_S = 3570  # the 20 s that are left after the showing allow for two clocks that differ
SHOWN_S = 10


@dataclass(frozen=True)
class HourFigures:
    """The keys that `display` adds to a reading. They are `None` but for 10 s near the end of each hour."""

    hour_bpm_mean: float | None = None
    hour_bpm_min: float | None = None
    hour_bpm_max: float | None = None
    hour_measured_s: int | None = None
    hour_breaths_per_min_mean: float | None = None


class Hourly:
    """Sums up the readings of an hour, except its last half minute, which comes after they are published."""

    def __init__(self) -> None:
        self._hour: float | None = None
        self._rates: list[tuple[float | None, float | None]] = []

    def add(self, reading: Reading) -> HourFigures | None:
        """Count one reading. Return the hour's figures once, when they fall due."""
        hour, into_s = divmod(reading.time.timestamp() if reading.time else reading.t, _HOUR_S)
        if hour != self._hour:  # anything that is left belongs to a time that the clock has jumped away from
            self._hour, self._rates = hour, []
        if into_s >= _SHOW_AT_S:
            return self.take() if into_s < _SHOW_AT_S + SHOWN_S else None
        self._rates.append((reading.bpm, reading.breaths_per_min))
        return None

    def take(self) -> HourFigures | None:
        """Return the figures of the readings that have not been published yet, if there are any."""
        seconds, self._rates = self._rates, []
        rates, breaths = [bpm for bpm, _ in seconds if bpm], [per_min for _, per_min in seconds if per_min]
        figures = (_mean(rates), min(rates, default=None), max(rates, default=None), len(rates), _mean(breaths))
        return HourFigures(*figures) if seconds else None


def _mean(rates: list[float]) -> float | None:
    return round(fmean(rates), 1) if rates else None
