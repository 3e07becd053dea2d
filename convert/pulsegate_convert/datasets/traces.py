"""Trace files, `NAME.csv`, with a reference beside each: `NAME.ppg.csv`, `NAME.ecg.csv` or `NAME.truth.csv`."""

import csv
import logging
from pathlib import Path

import numpy as np

from pulsegate.analysis.reference.contact_beats import ecg_beats
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate_convert.datasets.recording import Recording

_COLUMNS = {"ppg": "ppg", "ecg": "ecg", "truth": "bpm"}
_MIN_WAVEFORM_S = 3


def find(folder: Path) -> dict[Path, Path]:
    """Return each trace that has a reference, by the path that names it."""
    references = (path for kind in _COLUMNS for path in folder.rglob(f"*.{kind}.csv"))
    return {(name := path.with_suffix("").with_suffix("")): Path(f"{name}.csv") for path in references}


def read(path: Path, *, data_set: str, name: str) -> Recording:
    """Read a trace and its references."""
    if not path.is_file():
        raise InputError(f"{path}: missing, though it has a reference; add the trace or the video, or move that away")
    ppg, ecg, truth = (read_reference(path.with_suffix(f".{kind}.csv"), column) for kind, column in _COLUMNS.items())
    return Recording.of(
        TraceFile(path, log_level=logging.DEBUG),
        data_set=data_set,
        name=name,
        ppg=ppg,
        beats_s=None if ecg is None else ecg_beats(*ecg.T).t_s,
        true_bpm=None if truth is None else {round(t_s): float(bpm) for t_s, bpm in truth},
    )


def read_reference(path: Path, column: str) -> Floats | None:
    """Return the rows of `t` and `column` in order of time, or `None` if there is no such file."""
    if not path.exists():
        return None
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = np.array([(float(row["t"]), float(row[column] or "nan")) for row in csv.DictReader(file)])
    except (KeyError, ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read ({error}); it must hold numbers in columns t,{column}") from error
    rows = rows.reshape(-1, 2)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if column in ("ppg", "ecg") and (not len(rows) or np.ptp(rows[:, 0]) < _MIN_WAVEFORM_S):
        raise InputError(f"{path}: holds less than {_MIN_WAVEFORM_S} s; give the whole waveform, with t in seconds")
    return np.asarray(rows[rows[:, 0].argsort()])
