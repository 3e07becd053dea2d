"""Every estimate that a model set makes on recordings, published or not, beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.reference.agreement import is_wrong
from pulsegate.assembly import build_pipeline
from pulsegate.core.arrays import Floats
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.evaluation.tracks import scored_seconds


@dataclass(frozen=True)
class Trials:
    """One entry for each scored second. A second without an estimate has a confidence of 0."""

    confidence: Floats
    error_bpm: Floats
    wrong: NDArray[np.bool_]

    @classmethod
    def run(cls, models: ModelSet, recordings: Sequence[Recording]) -> Self:
        """Run the product's pipeline with its gate wide open."""
        models = replace(models, manifest=replace(models.manifest, threshold=1e-3))
        rows = []
        for recording in recordings:
            pipeline = build_pipeline(MeasureSettings(), device="calibrate", models=models)
            readings = [reading for sample in recording.samples for reading in pipeline.push(sample)]
            estimates = {r.t: (r.confidence, r.bpm) for r in [*readings, *pipeline.finish()] if r.bpm is not None}
            rows += [(*estimates.get(t, (0, 0)), recording.true_bpm[t]) for t in scored_seconds(recording)]
        confidence, bpm, true_bpm = np.array(rows, dtype=float).reshape(-1, 3).T
        return cls(confidence, np.abs(bpm - true_bpm), is_wrong(bpm, true_bpm))

    def at(self, threshold: float) -> tuple[float, float, float]:
        """Return the coverage, the MAE in bpm and the wrong share, if rates of this confidence are published."""
        published = self.confidence >= threshold
        if not published.any():
            return 0.0, np.nan, np.nan
        return float(published.mean()), float(self.error_bpm[published].mean()), float(self.wrong[published].mean())

    def lowest_threshold(self, max_wrong: float, least: float = 1e-3) -> float | None:
        """Return the threshold, from `least` up, that publishes most without passing `max_wrong`."""
        candidates = np.unique(self.confidence[self.confidence >= least])
        return next((float(threshold) for threshold in candidates if self.at(threshold)[2] <= max_wrong), None)
