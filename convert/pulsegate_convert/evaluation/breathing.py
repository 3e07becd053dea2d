"""Scores the published breathing rate on videos and traces that have `NAME.breaths.csv` beside them."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from pulsegate.analysis.inputs import BREATHS_ENDING, find_recordings
from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.assembly import build_pipeline
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.opener import open_recording
from pulsegate_convert.datasets.names import data_set_of
from pulsegate_convert.datasets.recording import person_in
from pulsegate_convert.datasets.traces import read_reference

HEADER = ("Model set", "Recordings", "Seconds", "Coverage", "MAE, a minute", "Wrong")
LIMIT_PER_MIN = 3.0  # a rate that is further off is wrong


def score_breathing(
    folders: Sequence[Path], people: Sequence[str], sets: Mapping[str, ModelSet]
) -> list[dict[str, Any]]:
    """Return the figures of each model set on each data set, and on all. `people` are patterns for `SET/PERSON`."""
    truths = _truths(folders, people)
    rows, data_sets = [], sorted({data_set_of(path.parent) for path in truths})
    for name, models in sets.items():
        pairs = {path: _pairs(path, truth, models) for path, truth in truths.items()}
        groups = {group: [path for path in pairs if data_set_of(path.parent) == group] for group in data_sets}
        for group, paths in (groups | {"all": list(pairs)} if len(groups) > 1 else groups).items():
            found = Agreement.of(*np.concatenate([pairs[path] for path in paths]).T)
            wrong = float(np.mean(abs(found.errors) > LIMIT_PER_MIN)) if len(found.true) else None
            figures = {"coverage": found.coverage, "mae_per_min": found.mae, "wrong_share": wrong}
            rows.append({"models": name, "data_set": group, "scored_s": found.known, **figures})
    return rows


def _truths(folders: Sequence[Path], people: Sequence[str]) -> dict[Path, Floats]:
    """Return the rows of time and true rate for each recording. A trace is taken before its video, as it is quicker."""
    found = find_recordings([folder.resolve() for folder in folders])
    by_name = {path.with_suffix(""): path for path in sorted(found, key=lambda path: path.suffix == ".csv")}
    truths = {}
    for name, path in sorted(by_name.items()):
        person = f"{data_set_of(name.parent)}/{person_in(name.name)}"
        if any(fnmatchcase(person, pattern) for pattern in people or ["*"]):
            truths[path] = read_reference(Path(f"{name}{BREATHS_ENDING}"), "breaths_per_min")
    if known := {path: truth for path, truth in truths.items() if truth is not None}:
        return known
    advice = "give videos or traces that have one, with the columns t,breaths_per_min"
    raise InputError(f"no recording {'of those people ' if people else ''}has a NAME{BREATHS_ENDING}; {advice}")


def _pairs(path: Path, truth: Floats, models: ModelSet) -> Floats:
    """Return the published rate, or NaN, and the true one, for each second that is scored."""
    pipeline = build_pipeline(MeasureSettings(), device="evaluate", models=models)
    readings = [report.reading for item in open_recording(str(path)) for report in pipeline.push(item)]
    rates = {each.t: each.breaths_per_min for each in readings + [report.reading for report in pipeline.finish()]}
    return np.array([(rates.get(round(t_s)), rate) for t_s, rate in truth if t_s >= WARM_UP_S], float).reshape(-1, 2)
