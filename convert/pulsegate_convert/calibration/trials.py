"""Every estimate that a model set makes on recordings, published or not, beside the truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.reference.agreement import is_wrong
from pulsegate.assembly import build_pipeline
from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.evaluation.tracks import scored_seconds

NO_ESTIMATE = (-np.inf, 0.0)


def estimates(
    models: ModelSet, samples: Iterable[Observation], min_confidence: float | None = 0
) -> dict[float, tuple[float, float]]:
    """Run the product's pipeline, by default with a threshold of 0, and return each second's logit and rate."""
    pipeline = build_pipeline(MeasureSettings(min_confidence=min_confidence), device="calibrate", models=models)
    found = {}
    for sample in (*samples, None):
        for report in pipeline.push(sample) if sample else pipeline.finish():
            if report.reading.bpm is not None:
                found[report.reading.t] = (report.logit, report.reading.bpm)
    return found


@dataclass(frozen=True)
class Trials:
    """One entry for each scored second. A second without an estimate has a logit of minus infinity."""

    logit: Floats
    error_bpm: Floats
    wrong: NDArray[np.bool_]
    data_set: NDArray[np.str_]
    person: NDArray[np.str_]
    """Sets whose names agree up to the first hyphen, such as `ubfc-pos` and `ubfc-green`, show the same people."""

    @classmethod
    def run(cls, models: ModelSet, recordings: Sequence[Recording], min_confidence: float | None = 0) -> Self:
        """Try `models` on each recording."""
        rows, names = [], []
        for recording in recordings:
            found, seconds = estimates(models, recording.samples, min_confidence), scored_seconds(recording)
            if min_confidence == 0 and any(face.details for sample in recording.samples for face in sample.faces):
                # On video, green is judged only where colour is refused, which a threshold of 0 never does.
                found |= estimates(models, recording.samples, None)
            rows += [(*found.get(t, NO_ESTIMATE), recording.true_bpm[t]) for t in seconds]
            names += [(recording.data_set, f"{recording.data_set.partition('-')[0]}/{recording.person}")] * len(seconds)
        logit, bpm, true_bpm = np.array(rows, dtype=float).reshape(-1, 3).T
        return cls(logit, np.abs(bpm - true_bpm), is_wrong(bpm, true_bpm), *np.array(names, str).reshape(-1, 2).T)

    def only(self, chosen: NDArray[Any]) -> Self:
        """Return the `chosen` seconds."""
        return replace(self, **{name: values[chosen] for name, values in vars(self).items()})

    def score(self, published: NDArray[np.bool_]) -> tuple[float, float, float]:
        """Return the coverage, the MAE in bpm and the wrong share, if these seconds are published."""
        if not published.any():
            return 0.0, np.nan, np.nan
        return float(published.mean()), float(self.error_bpm[published].mean()), float(self.wrong[published].mean())

    def least_logit(self, max_wrong: float, floor: float = -np.inf) -> float | None:
        """Return the lowest logit threshold, from `floor` up, whose share of wrong rates is at most `max_wrong`."""
        order = np.argsort(-self.logit)
        logit = self.logit[order]
        shares = np.cumsum(self.wrong[order]) / np.arange(1, len(order) + 1)
        last_of_equals = np.r_[logit[1:] < logit[:-1], True]
        allowed = logit[(shares <= max_wrong) & last_of_equals & (logit >= floor) & np.isfinite(logit)]
        return float(allowed[-1]) if len(allowed) else None
