"""Shows whether confidence means what it says, and what each threshold costs."""

import itertools
from pathlib import Path

from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.tables import number, percent, table

_BANDS = (0.001, 0.5, 0.7, 0.85, 0.95, 0.99, 1.001)
_THRESHOLDS = (0.8, 0.9, 0.99, 0.995)


def reliability(trials: Trials) -> list[tuple[float, float, int]]:
    """Return the mean confidence, the share right and the number of estimates, for each band of confidence."""
    bands = [(trials.confidence >= low) & (trials.confidence < high) for low, high in itertools.pairwise(_BANDS)]
    return [(trials.confidence[b].mean(), 1 - trials.wrong[b].mean(), b.sum()) for b in bands if b.any()]


def tables(trials: Trials, threshold: float) -> str:
    """Return both as Markdown."""
    bands = [(number(confidence, 3), percent(right), count) for confidence, right, count in reliability(trials)]
    costs = []
    for least in sorted({threshold, *_THRESHOLDS}):
        coverage, mae_bpm, wrong = trials.at(least)
        name = f"{least} (default)" if least == threshold else least
        costs.append((name, percent(coverage), number(mae_bpm), percent(wrong)))
    calibration = table(("Mean confidence", "Right", "Estimates"), bands)
    return f"{calibration}\n\n{table(('min_confidence', 'Coverage', 'MAE, bpm', 'Wrong'), costs)}"


def plot(trials: Trials, threshold: float, path: Path) -> None:
    """Draw the reliability diagram, and error against coverage."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.6), layout="constrained")
    left, *right = figure.subplots(1, 3)
    left.plot((0, 1), (0, 1), color="0.7", linestyle="--", label="ideal")
    left.plot(*list(zip(*reliability(trials), strict=True))[:2], marker="o", label="measured")
    left.set(xlabel="Confidence", ylabel="Share of estimates that are right")
    left.legend(frameon=False)
    curve = [trials.at(least) for least in sorted(set(trials.confidence[trials.confidence > 0]))]
    chosen = trials.at(threshold)
    for axes, column, scale, label in zip(right, (2, 1), (100, 1), ("Wrong, %", "MAE, bpm"), strict=True):
        axes.plot([100 * point[0] for point in curve], [scale * point[column] for point in curve])
        axes.plot(100 * chosen[0], scale * chosen[column], "o", color="C3", label="default threshold")
        axes.set(xlabel="Coverage, %", ylabel=label, xlim=(0, 100), ylim=(0, None))
        axes.legend(frameon=False)
    figure.savefig(path, dpi=90)
