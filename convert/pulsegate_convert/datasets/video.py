"""Videos with a reference beside each, read with the product's own vision stage and sensor reader."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pulsegate.analysis.inputs import find_recordings
from pulsegate.analysis.reference import alignment
from pulsegate.analysis.reference.reader import Request, read_reference
from pulsegate.analysis.reference.sensor import read_sensor
from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.errors import InputError
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.opener import open_recording
from pulsegate.sources.traces.trace_file import TRACE_SUFFIXES
from pulsegate_convert.datasets.recording import Recording

log = logging.getLogger(__name__)

_KINDS = ("truth", "ppg", "ecg")


def observed(frames: Iterable[Frame]) -> Iterator[Observation]:
    """Return what each frame shows."""
    return map(build_analyzer(MeasureSettings()).analyze, frames)


def find(folder: Path) -> dict[Path, Path]:
    """Return each video or folder of pictures that has a reference, by its path without the suffix."""
    videos = (path for path in find_recordings([folder]) if path.suffix.lower() not in TRACE_SUFFIXES)
    return {_stem(path): path for path in videos if _references(path)}


def read(path: Path, *, data_set: str, name: str) -> Recording:
    """Read a video. Its references may have any layout, and are placed and scored as by `pulsegate analyze`."""
    source = open_recording(str(path))
    samples = list(observed(item for item in source if isinstance(item, Frame)))
    if not samples or samples[-1].t_s - samples[0].t_s < 1:
        raise InputError(f"{path}: shorter than one second; give a longer recording")
    origin_s = samples[0].t_s
    samples = [replace(sample, t_s=sample.t_s - origin_s) for sample in samples]
    frames_s = np.array([sample.t_s for sample in samples])
    timing = alignment.Recording(frames_s, origin_s, getattr(source, "dated_s", None))
    reference = read_reference(Request(_references(path)), timing, np.full(round(frames_s[-1]), np.nan))
    if reference.errors:
        raise reference.errors[0]
    for warning in reference.warnings:
        log.warning("warning: %s", warning)
    sensors = (read_sensor(each, frames_s=frames_s) for each in _references(path))
    ppg = None
    if (sensor := next((each for each in sensors if each.pulse), None)) and sensor.pulse:
        ppg = np.column_stack([sensor.pulse.t_s + alignment.place(sensor, timing, None).shift_s, sensor.pulse.values])
    return Recording.of(
        samples,
        data_set=data_set,
        name=name,
        ppg=ppg,
        beats_s=reference.beats.t_s if reference.beats else None,
        true_bpm={second: bpm for second, bpm in enumerate(reference.bpm.tolist(), 1) if np.isfinite(bpm)},
    )


def _stem(path: Path) -> Path:
    return path if path.is_dir() else path.with_suffix("")


def _references(path: Path) -> list[Path]:
    return [each for kind in _KINDS if (each := Path(f"{_stem(path)}.{kind}.csv")).is_file()]
