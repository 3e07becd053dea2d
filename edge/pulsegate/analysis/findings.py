"""Everything that the analysis finds in one zone of one recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.pulse.beats import Beats, joined, reliable_runs
from pulsegate.analysis.pulse.best_window import BEST_S, best_window
from pulsegate.analysis.pulse.quality_indices import QualityIndices, quality_indices
from pulsegate.analysis.pulse.stitching import Signal
from pulsegate.analysis.pulse.stretches import Span, find_gaps, find_stretches, reliable_samples
from pulsegate.analysis.pulse.variability import Variability, variability
from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.analysis.reference.reader import Reference
from pulsegate.analysis.replay import Replay
from pulsegate.core.arrays import Floats
from pulsegate.dsp.beats import beat_times_s
from pulsegate.dsp.resample import Resampler
from pulsegate.reading import Reading
from pulsegate.sources.wall_clock import WallClock
from pulsegate.vitals.visit import VisitRecord

_MIN_BEST_S = 5.0  # a signal shorter than `BEST_S` is a candidate too, if it is at least this long
_MIN_RELIABLE_SHARE = 0.8


@dataclass(frozen=True)
class Best:
    """The best 10 s."""

    start_s: float
    end_s: float
    reliability: float
    """The mean over its samples."""
    bpm: float | None
    """`None` if even this window is unreliable."""
    indices: QualityIndices


@dataclass(frozen=True)
class VisitFindings:
    """One person's part."""

    record: VisitRecord
    start_s: float
    variability: Variability
    result: VisitRecord | None = None
    wait_s: float | None = None
    """From its start to its result."""

    @property
    def result_bpm(self) -> float | None:
        """`None` if it got no result, or one without a rate."""
        return self.result.figures.bpm_median if self.result else None


@dataclass(frozen=True)
class Findings:
    """Times count from the recording's first frame."""

    name: str
    readings: list[Reading]
    stretches: list[Span]
    signals: list[Signal]
    reliable: list[NDArray[np.bool_]]
    """For each signal, a mask of its reliable samples."""
    beats: Beats
    best: Best | None
    visits: list[VisitFindings]
    description: str = ""
    """How the recording was read, in one line."""
    reference: Reference | None = None
    warnings: tuple[str, ...] = ()
    """Those that are not the reference's own."""
    clock: WallClock | None = None
    """`None` if the recording has no date."""

    @property
    def zone(self) -> str | None:
        """The name of the zone."""
        return self.readings[0].zone

    @property
    def title(self) -> str:
        """The recording's name, and the zone's."""
        return f"{self.name}, zone {self.zone}" if self.zone else self.name

    @property
    def variability(self) -> Variability:
        """That of the visit with the most beats: figures that pool people would mean nothing."""
        own = (visit.variability for visit in self.visits)
        return max(own, key=lambda each: each.span_s, default=variability(np.zeros(0)))

    @property
    def seconds(self) -> Floats:
        """The time of each reading."""
        return np.array([reading.t for reading in self.readings])

    @property
    def bpm(self) -> Floats:
        """The rate of each reading, or NaN."""
        return np.array([reading.bpm for reading in self.readings], dtype=float)

    @property
    def breaths_per_min(self) -> Floats:
        """The breathing rate of each reading, or NaN."""
        return np.array([reading.breaths_per_min for reading in self.readings], dtype=float)

    @property
    def gaps(self) -> list[Span]:
        """The stretches in which the readings have no rate, each with the reason that they gave."""
        return find_gaps(self.readings)

    @property
    def true_bpm(self) -> Floats:
        """The reference's rate for each reading, or NaN."""
        return self.reference.bpm if self.reference else np.full(len(self.readings), np.nan)

    @property
    def scored(self) -> NDArray[np.bool_]:
        """Which readings count: for the errors if they have a rate, and for the coverage from `WARM_UP_S` on."""
        return np.asarray(np.isfinite(self.true_bpm) & (np.isfinite(self.bpm) | (self.seconds >= WARM_UP_S)))

    @property
    def agreement(self) -> Agreement:
        """That of the rates with the reference."""
        return Agreement.of_readings(self.bpm, self.true_bpm, self.seconds)

    def true_result_bpm(self, visit: VisitFindings) -> float | None:
        """Return the reference's median over the seconds that gave a result its rate, if it knows half of them."""
        if visit.result_bpm is None or visit.wait_s is None:
            return None
        span = slice(round(visit.start_s), round(visit.start_s + visit.wait_s))
        true_bpm, rated = self.true_bpm[span], [reading.bpm is not None for reading in self.readings[span]]
        true_bpm = true_bpm[rated] if any(rated) else true_bpm
        known = true_bpm[np.isfinite(true_bpm)]
        return float(np.median(known)) if 2 * len(known) >= len(true_bpm) else None

    @property
    def true_variability(self) -> Variability | None:
        """The variability of the reference's beats."""
        return variability(self.reference.beats.intervals_s) if self.reference and self.reference.beats else None


def examine(name: str, played: Replay, description: str = "") -> Findings:
    """Return the findings in a recording that gave at least one reading."""
    stretches = find_stretches(played.readings, played.signals)
    reliable = reliable_samples(played.signals, stretches)
    runs: list[Floats] = []
    for signal, good in zip(played.signals, reliable, strict=True):
        # The pulses from colour and from one channel are not quite in phase, so no interval spans a change.
        runs += reliable_runs(signal.t_s, signal.pulse, good * (1 + signal.by_color))
    beats = joined(runs)
    best = _best(played, reliable)
    visits = [_visit(record, played, beats) for record in played.visits]
    return Findings(name, played.readings, stretches, played.signals, reliable, beats, best, visits, description)


def _visit(record: VisitRecord, played: Replay, beats: Beats) -> VisitFindings:
    start_s = next(reading.t for reading in played.readings if reading.visit == record.number) - 1
    own = (start_s < beats.t_s) & (beats.t_s <= start_s + record.figures.duration_s)
    visit = VisitFindings(record, start_s, variability(beats.intervals_s[own]))
    if record.number not in played.results:
        return visit
    t_s, result = played.results[record.number]
    return replace(visit, result=result, wait_s=t_s - start_s)


def _best(played: Replay, reliable: Sequence[NDArray[np.bool_]]) -> Best | None:
    candidates = []
    for signal, good in zip(played.signals, reliable, strict=True):
        if len(good) >= _MIN_BEST_S * signal.rate_hz:
            scores = signal.reliability + good  # the segmenter alone can score a flickering lamp highly
            window = best_window(scores, round(BEST_S * signal.rate_hz))
            candidates.append((float(scores[window].sum()), signal, good, window))
    if not candidates:
        return None
    _, signal, good, window = max(candidates, key=lambda candidate: candidate[0])
    t_s = signal.t_s[window]
    start_s, end_s = t_s[0] - 0.5 / signal.rate_hz, t_s[-1] + 0.5 / signal.rate_hz
    beats_s = beat_times_s(t_s, signal.pulse[window])
    intervals_s = joined(reliable_runs(t_s, signal.pulse[window], good[window].astype(int))).intervals_s
    has_rate = good[window].mean() >= _MIN_RELIABLE_SHARE and np.isfinite(intervals_s).any()
    measured = _measured(played, start_s, end_s, signal.rate_hz)
    return Best(
        start_s=float(start_s),
        end_s=float(end_s),
        reliability=float(signal.reliability[window].mean()),
        bpm=60 / float(np.nanmean(intervals_s)) if has_rate else None,
        indices=quality_indices(measured, beats_s - t_s[0], rate_hz=signal.rate_hz),
    )


def _measured(played: Replay, start_s: float, end_s: float, rate_hz: float) -> Floats:
    inside_s = played.measured_t_s[(played.measured_t_s > start_s) & (played.measured_t_s < end_s)]
    t_s = np.concatenate([[start_s], inside_s, [end_s]])
    values = np.interp(t_s, played.measured_t_s, played.measured)
    return Resampler(rate_hz=rate_hz).resample(t_s, values[:, None])[:, 0]
