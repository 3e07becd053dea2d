"""Every estimate that a model set makes on recordings, published or not, beside the truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.reference.agreement import WARM_UP_S, is_wrong
from pulsegate.assembly import build_pipeline
from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.evaluation.tracks import scored_seconds, true_bpm

NO_ESTIMATE = (-np.inf, 0.0)


def estimates(models: ModelSet, samples: Iterable[Observation]) -> dict[float, tuple[float, float]]:
    """Run the product's pipeline with a threshold of 0, and return each second's logit and rate."""
    pipeline = build_pipeline(MeasureSettings(min_confidence=0), device="calibrate", models=models)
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
    due: NDArray[np.bool_]
    """Whether the second counts for the coverage. Earlier ones count for the errors alone."""
    data_set: NDArray[np.str_]
    person: NDArray[np.str_]
    """Sets whose names agree up to the first hyphen, such as `ubfc-pos` and `ubfc-green`, show the same people."""

    @classmethod
    def run(cls, models: ModelSet, recordings: Sequence[Recording]) -> Self:
        """Try `models` on each recording."""
        rows, names = [], []
        for recording in recordings:
            found, seconds = estimates(models, recording.samples), scored_seconds(recording)
            rows += [
                (*found.get(t, NO_ESTIMATE), t, true) for t, true in zip(seconds, true_bpm(recording), strict=True)
            ]
            names += [(recording.data_set, f"{recording.data_set.partition('-')[0]}/{recording.person}")] * len(seconds)
        logit, bpm, seconds, true = np.array(rows, dtype=float).reshape(-1, 4).T
        owners = np.array(names, str).reshape(-1, 2).T
        return cls(logit, np.abs(bpm - true), is_wrong(bpm, true), seconds >= WARM_UP_S, *owners)

    def only(self, chosen: NDArray[Any]) -> Self:
        """Return the `chosen` seconds."""
        return replace(self, **{name: values[chosen] for name, values in vars(self).items()})

    def score(self, published: NDArray[np.bool_]) -> tuple[float, float, float]:
        """Return the coverage, the MAE in bpm and the wrong share, if these seconds are published."""
        if not published.any():
            return 0.0, np.nan, np.nan
        coverage = published[self.due].sum() / max(self.due.sum(), 1)
        return float(coverage), float(self.error_bpm[published].mean()), float(self.wrong[published].mean())
