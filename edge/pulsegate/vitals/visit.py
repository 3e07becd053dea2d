"""A visit: one person's stay in a zone, the figures that sum it up, and its one result."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from pulsegate.core.observation import FaceObservation
from pulsegate.reading import Reading, Reason
from pulsegate.vitals.conditions import SMALL_FACE_PX
from pulsegate.vitals.gate import Decision, Gate
from pulsegate.vitals.pooling import PooledEstimates
from pulsegate.vitals.tally import Figures, Tally
from pulsegate.vitals.variability import Sdnn
from pulsegate.vitals.wave import PulseWave

_RATE_HOLDS_S = 8.0  # the longest absence, and the disturbed seconds before it
_MOVED = 0.5  # in face widths; a print on the shirt of somebody who sits moves by less


@dataclass(frozen=True)
class VisitRecord:
    """A visit, up to the last reading in which the person was in view."""

    number: int
    figures: Figures
    reason: Reason | None
    """The commonest, if there is no heart rate."""
    confidence: float | None = None
    """The chance that `bpm_median` is right."""
    sdnn_ms: float | None = None


class Visit:
    """Tallies one person's readings. It gets its number with the first, so a face that only flits by uses none."""

    def __init__(self, gate: Gate, *, seconds: int, breathing: bool, timeout_s: float | None) -> None:
        """`gate` is for pooled estimates. The other arguments are the keys of `[result]`."""
        self._gate, self._needed_s, self._needs_breathing, self._timeout_s = gate, seconds, breathing, timeout_s
        self.record: VisitRecord | None = None
        self._has_result = False
        self._tally, self._pooled, self._sdnn, self._first_t = Tally(), PooledEstimates(), Sdnn(), math.inf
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
        """The share that it has of the seconds with a rate that a result needs."""
        return min(self._tally.bpm.counts.total() / self._needed_s, 1.0)

    def bpm_before(self, t_s: float) -> float | None:
        """Return the last rate, if the signal that began at `t_s` follows it closely."""
        rated = self._rated
        return rated.bpm if rated and t_s - rated.t <= _RATE_HOLDS_S else None

    def add(self, reading: Reading, number: int, decision: Decision, wave: PulseWave | None) -> VisitRecord | None:
        """Count a reading in which the person is in view. Return the visit's result, if it is due with this one."""
        self._first_t = min(self._first_t, reading.t)
        self._tally.add(reading)
        self._pooled.add(decision)
        self._sdnn.add(reading, wave)
        self._rated = reading if reading.bpm else self._rated
        self._reasons.update([reading.reason] if reading.reason else [])
        figures = self._tally.figures(round(reading.t - self._first_t) + 1)
        if figures.bpm_median is None:
            self.record = VisitRecord(number, figures, self._commonest_reason())
        else:
            confidence = self._gate.decide([self._pooled.at(figures.bpm_median)]).confidence
            self.record = VisitRecord(number, figures, None, confidence, self._sdnn.ms)
        result = None if self._has_result else self._result(self.record)
        self._has_result |= result is not None
        return result

    def _result(self, record: VisitRecord) -> VisitRecord | None:
        timed_out = self._timeout_s is not None and record.figures.duration_s >= self._timeout_s
        if self.progress < 1:
            return self._pooled_result(record) if timed_out else None
        waiting = self._needs_breathing and record.figures.breaths_per_min_median is None
        return record if timed_out or not waiting else None

    def _pooled_result(self, record: VisitRecord) -> VisitRecord:
        """Return the result of a visit that has too few seconds with a rate: the pooled rate if it passes the gate."""
        pooled = self._gate.decide([self._pooled.best()])
        if pooled.per_min is None:
            figures = replace(record.figures, bpm_median=None, bpm_min=None, bpm_max=None)
            return VisitRecord(record.number, figures, self._commonest_reason() or Reason.WEAK_PULSE)
        rates = [pooled.per_min, *self._tally.bpm.counts]
        figures = replace(record.figures, bpm_median=pooled.per_min, bpm_min=min(rates), bpm_max=max(rates))
        return replace(record, figures=figures, reason=None, confidence=pooled.confidence)

    def _commonest_reason(self) -> Reason | None:
        return max(self._reasons, key=self._reasons.__getitem__, default=None)
