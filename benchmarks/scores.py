"""Scores rates against a contact sensor, as a subscriber would meet them."""

import csv
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

Rates = Mapping[int, float]
"""Beats a minute, for each second of a recording that has a rate."""

_FIRST_S = 12  # every tool has had its window of 10 s by then


@dataclass(frozen=True)
class Score:
    """Over all recordings. A rate is wrong if it is off by more than 5 bpm and more than 10 %."""

    coverage: float
    mae_bpm: float
    wrong: float


def read_truth(path: Path) -> Rates:
    """Read the seconds that count from a table of `t,bpm`."""
    try:
        with path.open(newline="") as file:
            rows = [(round(float(row["t"])), float(row["bpm"])) for row in csv.DictReader(file)]
    except (KeyError, TypeError, ValueError) as error:
        raise SystemExit(f"{path}: it must have the columns t and bpm, with a number in each cell") from error
    if not (truth := {t: bpm for t, bpm in rows if t >= _FIRST_S}):
        raise SystemExit(f"{path}: it has no rate from {_FIRST_S} s on")
    return truth


def score(given: Sequence[Rates], truths: Sequence[Rates]) -> Score:
    """Score each recording's rates against its truth."""
    pairs = [(rates[t], truth[t]) for rates, truth in zip(given, truths, strict=True) for t in truth if t in rates]
    if not pairs:
        return Score(0.0, math.nan, math.nan)
    return Score(
        coverage=len(pairs) / sum(map(len, truths)),
        mae_bpm=fmean(abs(bpm - true) for bpm, true in pairs),
        wrong=fmean(abs(bpm - true) > max(5, 0.1 * true) for bpm, true in pairs),
    )
