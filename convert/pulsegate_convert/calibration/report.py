"""Reports the gate's accuracy, the calibration of its confidence, and coverage against error at each threshold."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.tables import number, percent, table

_BANDS = (0.001, 0.5, 0.8, 0.9, 0.97, 0.99, 1)
_THRESHOLDS = (0.8, 0.9, 0.97, 0.99)
_RESAMPLES = 2000


@dataclass(frozen=True)
class Report:
    """Trials, with the gate's confidence and decision in each."""

    trials: Trials
    confidence: Floats
    published: NDArray[np.bool_]

    def tables(self) -> str:
        """Return the three tables as Markdown."""
        sets = {name: self.trials.data_set == name for name in np.unique(self.trials.data_set)}
        scores = [self._row(name, chosen) for name, chosen in {**sets, "all": np.ones_like(self.published)}.items()]
        bands = [(name, number(mean, 3), percent(right), count) for name, mean, right, count in self._reliability()]
        costs = [(least, *_cells(self._at(least))) for least in _THRESHOLDS]
        return "\n\n".join(
            (
                table(("Recordings", "People", "Seconds", "Coverage", "MAE, bpm", "Wrong"), scores),
                table(("Confidence", "Mean", "Right", "Estimates"), bands),
                table(("min_confidence", "Coverage", "MAE, bpm", "Wrong"), costs),
            )
        )

    def plot(self, path: Path) -> None:
        """Draw the reliability diagram, and error against coverage."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(11, 3.6), layout="constrained")
        left, *right = figure.subplots(1, 3)
        left.plot((0, 1), (0, 1), color="0.7", linestyle="--", label="ideal")
        left.plot(*list(zip(*self._reliability(), strict=True))[1:3], marker="o", label="measured")
        left.set(xlabel="Confidence", ylabel="Share of estimates that are right")
        left.legend(frameon=False)
        curve = [self._at(least) for least in np.unique(self.confidence[self.confidence > 0])]
        chosen = self.trials.score(self.published)
        for axes, column, scale, label in zip(right, (2, 1), (100, 1), ("Wrong, %", "MAE, bpm"), strict=True):
            axes.plot([100 * point[0] for point in curve], [scale * point[column] for point in curve])
            axes.plot(100 * chosen[0], scale * chosen[column], "o", color="C3", label="default threshold")
            axes.set(xlabel="Coverage, %", ylabel=label, xlim=(0, 100), ylim=(0, None))
            axes.legend(frameon=False)
        figure.savefig(path, dpi=90)

    def _at(self, least: float) -> tuple[float, float, float]:
        return self.trials.score(self.confidence >= min(least, self.confidence.max() or 1))

    def _row(self, name: str, chosen: NDArray[np.bool_]) -> tuple[object, ...]:
        """Return the scores of the `chosen` seconds, each with its 95 % interval from resampling people."""
        trials, published = self.trials.only(chosen), self.published[chosen]
        people, person = np.unique(trials.person, return_inverse=True)
        counted = (np.ones(len(person)), published, published * trials.error_bpm, published & trials.wrong)
        draws = np.random.default_rng(0).integers(len(people), size=(_RESAMPLES, len(people)))
        seconds, rates, errors, wrong = (np.bincount(person, values)[draws].sum(axis=1) for values in counted)
        resampled = (100 * rates / seconds, errors / np.maximum(rates, 1), 100 * wrong / np.maximum(rates, 1))
        cells = [
            f"{cell} ({' to '.join(number(end, digits) for end in np.percentile(values, (2.5, 97.5)))})"
            for cell, values, digits in zip(_cells(trials.score(published)), resampled, (0, 2, 1), strict=True)
        ]
        return name, len(people), len(person), *cells

    def _reliability(self) -> list[tuple[str, float, float, int]]:
        """Return each band's name, its mean confidence, its share right and its number of estimates."""
        return [
            (f"{low:.2f} to {high:.2f}", self.confidence[band].mean(), 1 - self.trials.wrong[band].mean(), band.sum())
            for low, high in itertools.pairwise(_BANDS)
            if (band := (self.confidence >= low) & (self.confidence < high)).any()
        ]


def _cells(score: tuple[float, float, float]) -> tuple[str, str, str]:
    return percent(score[0]), number(score[1]), percent(score[2])
