"""Scores the visits' results, as a buyer would: over all recordings that have a reference, and for each subfolder."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsegate.analysis.findings import Findings
from pulsegate.analysis.inputs import person_of
from pulsegate.analysis.reference.agreement import Agreement, is_wrong
from pulsegate.analysis.reference.resampling import Statistic, mean, median


@dataclass(frozen=True)
class Score:
    """What the visits of some recordings came to."""

    recordings: int
    fitted: int
    """The recordings whose reference was moved to fit."""
    people: int
    visits: int
    with_rate: int
    agreement: Agreement
    """Of the results that have a rate and a reference."""
    statistics: dict[str, Statistic]
    """By their keys in `analysis.json`."""

    @classmethod
    def of(cls, recordings: Sequence[Findings]) -> "Score":
        """Score recordings that each have a reference."""
        visits = [(findings, visit) for findings in recordings for visit in findings.visits]
        person = [person_of(Path(findings.name)) for findings, _ in visits]
        rows = [(visit.result_bpm, findings.true_result_bpm(visit), visit.wait_s) for findings, visit in visits]
        bpm, true_bpm, wait_s = np.array(rows, float).reshape(-1, 3).T
        rated, errors = np.isfinite(bpm), abs(bpm - true_bpm)
        statistics = {
            "with_rate_share": mean(rated, person),
            "median_wait_s": median(np.where(rated, wait_s, np.nan), person),
            "mae_bpm": mean(errors, person),
            "rmse_bpm": mean(errors**2, person).root(),
            "mape_percent": mean(100 * errors / true_bpm, person),
            "wrong_share": mean(np.where(np.isnan(errors), np.nan, is_wrong(bpm, true_bpm)), person),
        }
        fitted = sum(bool(findings.reference and findings.reference.fitted_shift_s) for findings in recordings)
        counts = len(recordings), fitted, len(set(person)), len(visits), int(rated.sum())
        return cls(*counts, Agreement.of(bpm, true_bpm), statistics)


@dataclass(frozen=True)
class Study:
    """The score of all, and that of each subfolder with all that lies below it."""

    whole: Score
    subfolders: dict[str, Score]

    @classmethod
    def of(cls, all_findings: Sequence[Findings]) -> "Study | None":
        """Return the study, if any recording has a reference."""
        recordings = [findings for findings in all_findings if findings.reference]
        if not recordings:
            return None
        folders = [Path(os.path.abspath(findings.name)).parent for findings in recordings]  # noqa: PTH100 (keeps links)
        top, below = os.path.commonpath(folders), defaultdict[str, list[Findings]](list)
        for findings, folder in zip(recordings, folders, strict=True):
            own = folder.relative_to(top)
            for name in [own, *own.parents][:-1]:
                below[str(name)].append(findings)
        return cls(Score.of(recordings), {name: Score.of(below[name]) for name in sorted(below)})
