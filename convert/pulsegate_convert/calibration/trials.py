"""Every estimate that a model set makes on recordings, published or not, beside the truth."""

from collections.abc import Iterable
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

_NO_ESTIMATE = (-np.inf, 0.0)


def _estimates(models: ModelSet, samples: Iterable[Observation]) -> dict[float, tuple[float, float]]:
    """Run the product's pipeline with a threshold of 0, and return each second's logit and rate."""
    pipeline = build_pipeline(MeasureSettings(min_confidence=0), device="calibrate", models=models)
    reports = [report for sample in samples for report in pipeline.push(sample)] + pipeline.finish()
    return {each.reading.t: (each.logit, each.reading.bpm) for each in reports if each.reading.bpm}


@dataclass(frozen=True)
class Trials:
    """One entry for each scored second. A second without an estimate has a logit of minus infinity."""

    logit: Floats
    bpm: Floats
    true_bpm: Floats
    due: NDArray[np.bool_]
    """Whether the second counts for the coverage. Earlier ones count for the errors alone."""
    recording: NDArray[np.str_]
    data_set: NDArray[np.str_]
    person: NDArray[np.str_]
    """Sets whose names agree up to the first hyphen, such as `ubfc-pos` and `ubfc-green`, show the same people."""

    @classmethod
    def run(cls, models: ModelSet, recordings: Iterable[Recording]) -> Self:
        """Try `models` on each recording."""
        rows, names = [], []
        for each in recordings:
            found, seconds = _estimates(models, each.samples), scored_seconds(each)
            rows += [(*found.get(t, _NO_ESTIMATE), true, t) for t, true in zip(seconds, true_bpm(each), strict=True)]
            person = f"{each.data_set.partition('-')[0]}/{each.person}"
            names += [(f"{each.data_set}/{each.name}", each.data_set, person)] * len(seconds)
        logit, bpm, true, seconds = np.array(rows, dtype=float).reshape(-1, 4).T
        return cls(logit, bpm, true, seconds >= WARM_UP_S, *np.array(names, str).reshape(-1, 3).T)

    @property
    def error_bpm(self) -> Floats:
        """The absolute error of each estimate."""
        return np.asarray(np.abs(self.bpm - self.true_bpm))

    @property
    def wrong(self) -> NDArray[np.bool_]:
        """Which estimates are wrong."""
        return is_wrong(self.bpm, self.true_bpm)

    def only(self, chosen: NDArray[Any]) -> Self:
        """Return the `chosen` seconds."""
        return replace(self, **{name: values[chosen] for name, values in vars(self).items()})

    def score(self, published: NDArray[np.bool_]) -> tuple[float, float, float]:
        """Return the coverage, the MAE in bpm and the wrong share, if these seconds are published."""
        if not published.any():
            return 0.0, np.nan, np.nan
        coverage = published[self.due].sum() / max(self.due.sum(), 1)
        return float(coverage), float(self.error_bpm[published].mean()), float(self.wrong[published].mean())
