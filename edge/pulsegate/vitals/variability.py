"""SDNN, the standard deviation of the intervals between normal beats, from running sums."""

import math

from pulsegate.reading import Reading
from pulsegate.vitals.wave import PulseWave

MIN_SPAN_S = 30.0  # of usable intervals
MAX_DEPARTURE = 0.3  # from the usual interval; a missed, doubled or ectopic beat departs by more


class Sdnn:
    """Follows one visit. No interval spans a second without a rate, or a change of the filter's input."""

    def __init__(self) -> None:
        self._beat_s = self._t = -math.inf
        self._by_color = False
        self._count, self._sum_s, self._sum_of_squares = 0, 0.0, 0.0

    def add(self, reading: Reading, wave: PulseWave | None) -> None:
        """Count the beats of a reading's second."""
        if not (wave and reading.bpm):
            return
        if reading.t - self._t > 1 or wave.by_color != self._by_color:
            self._beat_s = -math.inf
        self._t, self._by_color = reading.t, wave.by_color
        for beat_s in (reading.t + wave.beats_s).tolist():
            interval_s, self._beat_s = beat_s - self._beat_s, beat_s
            if abs(interval_s * reading.bpm / 60 - 1) <= MAX_DEPARTURE:
                self._count += 1
                self._sum_s += interval_s
                self._sum_of_squares += interval_s**2

    @property
    def ms(self) -> float | None:
        """The figure so far; `None` until the intervals add up to `MIN_SPAN_S`."""
        if self._sum_s < MIN_SPAN_S:
            return None
        variance = (self._sum_of_squares - self._sum_s**2 / self._count) / (self._count - 1)
        return round(1000 * math.sqrt(max(variance, 0)), 1)
