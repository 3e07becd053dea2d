"""Reports the gate's accuracy, the calibration of its confidence, and coverage against error at each threshold."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.reference.resampling import Statistic, mean
from pulsegate.core.arrays import Floats
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.tables import number, percent, table

HEADER = ("Recordings", "People", "Seconds", "Coverage", "MAE, bpm", "Wrong")
_BANDS = (0.001, 0.5, 0.8, 0.9, 0.97, 0.99, 1)
_THRESHOLDS = (0.8, 0.9, 0.97, 0.99)


@dataclass(frozen=True)
class Report:
    """Trials, with the gate's confidence and decision in each."""

    trials: Trials
    confidence: Floats
    published: NDArray[np.bool_]

    def tables(self) -> str:
        """Return the three tables as Markdown."""
        sets = {name: self.trials.data_set == name for name in np.unique(self.trials.data_set)}
        scores = [self.row(name, chosen) for name, chosen in {**sets, "all": np.ones_like(self.published)}.items()]
        bands = [(name, number(said, 3), percent(right), count) for name, said, right, count in self._reliability()]
        costs = [(least, *_cells(self._at(least))) for least in _THRESHOLDS]
        return "\n\n".join(
            (
                table(HEADER, scores),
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

    def row(self, name: str, chosen: NDArray[np.bool_]) -> tuple[object, ...]:
        """Return the scores of the `chosen` seconds, each with its 95 % interval from resampling people."""
        trials, published = self.trials.only(chosen), self.published[chosen]
        cells = (
            _with_interval(mean(published[trials.due], trials.person[trials.due]), 100, 1, " %"),
            _with_interval(mean(trials.error_bpm[published], trials.person[published]), 1, 2, ""),
            _with_interval(mean(trials.wrong[published], trials.person[published]), 100, 1, " %"),
        )
        return name, len(set(trials.person)), trials.due.sum(), *cells

    def _reliability(self) -> list[tuple[str, float, float, int]]:
        """Return each band's name, its mean confidence, its share right and its number of estimates."""
        return [
            (f"{low:.2f} to {high:.2f}", self.confidence[band].mean(), 1 - self.trials.wrong[band].mean(), band.sum())
            for low, high in itertools.pairwise(_BANDS)
            if (band := (self.confidence >= low) & (self.confidence < high)).any()
        ]


def _cells(score: tuple[float, float, float]) -> tuple[str, str, str]:
    return percent(score[0]), number(score[1]), percent(score[2])


def _with_interval(statistic: Statistic, scale: float, digits: int, unit: str) -> str:
    ends = " to ".join(number(scale * end, digits) for end in statistic.interval or ())
    interval = f" ({ends})" if ends else ""
    return "-" if statistic.value is None else number(scale * statistic.value, digits) + unit + interval
