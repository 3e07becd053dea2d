"""The output of a filter or a model set for one recording, aligned with that recording's true rates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pulsegate.analysis.reference.agreement import WARM_UP_S
from pulsegate.analysis.replay import replay
from pulsegate.assembly import build_pipeline
from pulsegate.core.arrays import Floats
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate_convert.datasets.recording import TRUTH_WINDOW_S, Recording
from pulsegate_convert.datasets.signals import Signal, signals_of
from pulsegate_convert.evaluation.metrics import WINDOW_S, measure, peak_bpm, sliding, snr_db
from pulsegate_convert.inputs import RATE_HZ

_EARLY_REACH_S = 6  # a rate before the reference's first mean of 10 s is compared with that mean
_MIN_FILL = 0.8  # of a window; a model set's output stops about a second before its input


@dataclass(frozen=True)
class Track:
    """A filtered waveform, in unbroken pieces of times and values at `RATE_HZ`."""

    recording: Recording
    pieces: list[tuple[Floats, Floats]]

    def each_second(self) -> Floats:
        """Return a row for each scored second: the strongest rate of the 10 s before it, and the SNR at that rate."""
        seconds = scored_seconds(self.recording)
        rows = np.full((len(seconds), 2), np.nan)
        for t_s, values in self.pieces:
            for row, second in zip(rows, seconds, strict=True):
                window = values[slice(*np.searchsorted(t_s, (second - TRUTH_WINDOW_S, second)))]
                if len(window) >= _MIN_FILL * TRUTH_WINDOW_S * RATE_HZ:
                    bpm = peak_bpm(window, RATE_HZ)
                    row[:] = bpm, snr_db(window, bpm, RATE_HZ)
        return rows

    def measured(self) -> list[Floats]:
        """Return the papers' measures for each piece."""
        rows = []
        for t_s, values in self.pieces:
            windows, ends_s = sliding(values, RATE_HZ)
            rows.append(measure(windows, self._window_bpm(t_s[0] + ends_s), RATE_HZ))
        return rows

    def _window_bpm(self, ends_s: Floats) -> Floats:
        """The reference gives means of 10 s: two of them, at the window's start and at its end, cover it."""
        parts = [np.round(ends_s - back_s).astype(int) for back_s in (0, WINDOW_S - TRUTH_WINDOW_S)]
        rates = [[self.recording.true_bpm.get(second, np.nan) for second in part] for part in parts]
        return np.asarray(np.mean(rates, axis=0))


def scored_seconds(recording: Recording) -> Floats:
    """Return the seconds that have a true rate, and those just before the first of them if it comes with the start."""
    first = min(recording.true_bpm, default=0)
    early = range(max(1, first - _EARLY_REACH_S), first) if first <= WARM_UP_S else ()
    return np.array([*early, *sorted(recording.true_bpm)], float)


def true_bpm(recording: Recording) -> Floats:
    """Return the true rate of each scored second."""
    first = min(recording.true_bpm, default=0)
    return np.array([recording.true_bpm[max(int(second), first)] for second in scored_seconds(recording)])


def filtered(recording: Recording, apply: Callable[[Signal], Floats], projection: str | None) -> Track:
    """Return a filter's output for a recording."""
    return Track(recording, [(signal.t_s, apply(signal)) for signal in signals_of(recording, projection)])


def played(recording: Recording, models: ModelSet, projection: str | None) -> tuple[Track, Floats]:
    """Run the product's pipeline, and return its waveform and, for each scored second, its published rate or NaN."""
    settings = MeasureSettings(projection=None if models.manifest.color else projection)
    (result,) = replay(
        recording.samples, partial(build_pipeline, settings, device="evaluate", models=models), lambda _: None
    )
    published = {round(reading.t): reading.bpm for reading in result.readings if reading.bpm is not None}
    pieces = []
    for signal in result.signals:
        t_s = signal.start_s + np.arange(int(len(signal.waveform) * RATE_HZ / signal.rate_hz)) / RATE_HZ
        pieces.append((t_s, np.interp(t_s, signal.t_s, signal.waveform)))
    return Track(recording, pieces), np.array([published.get(second, np.nan) for second in scored_seconds(recording)])
