"""Plays a recording through the pipeline, and keeps what the analysis needs of it."""

from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pulsegate.analysis.pulse.stitching import Signal, Stitcher
from pulsegate.core.arrays import Floats
from pulsegate.core.observation import FaceObservation, Observation
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading, State
from pulsegate.sources.source import Source
from pulsegate.vitals.report import Report
from pulsegate.vitals.visit import VisitRecord


@dataclass(frozen=True)
class Replay:
    """What came out of the pipeline for one zone. Times count from the first frame."""

    origin_s: float
    """The recording's own time at its first frame."""
    frames_s: Floats
    """The time of each frame, or row."""
    readings: list[Reading]
    signals: list[Signal]
    measured_t_s: Floats
    measured: Floats
    """The unfiltered pulse: a trace's one channel, or the skin's green, negated so that it rises with blood volume."""
    visits: list[VisitRecord]
    results: dict[int, tuple[float, VisitRecord]]
    """By its number, the time and the figures of each visit's result."""


class _Collector:
    """Gathers one zone's part."""

    def __init__(self) -> None:
        self._times_s, self._measured = array("d"), array("d")
        self._readings: list[Reading] = []
        self._visits: dict[int, VisitRecord] = {}
        self._results: dict[int, tuple[float, VisitRecord]] = {}
        self._stitcher = Stitcher()

    def add_face(self, t_s: float, face: FaceObservation) -> None:
        self._times_s.append(t_s)
        self._measured.append(face.signal[0] if len(face.signal) == 1 else -face.signal[1])

    def add_report(self, report: Report) -> None:
        self._readings.append(report.reading)
        if report.visit:
            self._visits[report.visit.number] = report.visit
        if report.result:
            self._results[report.result.number] = report.reading.t, report.result
        if report.window:
            self._stitcher.add(report.window, passed=report.reading.state is State.OK)

    def finish(self, origin_s: float, frames_s: Floats) -> Replay:
        times_s, measured, visits = np.asarray(self._times_s), np.asarray(self._measured), list(self._visits.values())
        signals = self._stitcher.signals()
        return Replay(origin_s, frames_s, self._readings, signals, times_s, measured, visits, self._results)


def replay(source: Source, new_pipeline: Callable[..., Pipeline], progress: Callable[[float], None]) -> list[Replay]:
    """Run all of `source` through `new_pipeline(on_observation=...)`, telling `progress` the seconds done.

    Return a replay for each zone, or none if the source is too short for a reading.
    """
    frames_s, zones, order = array("d"), defaultdict[str | None, _Collector](_Collector), dict[str | None, None]()

    def keep_observation(observation: Observation) -> None:
        frames_s.append(observation.t_s)
        for face in observation.faces:
            zones[face.zone].add_face(observation.t_s, face)

    def keep_reports(due: list[Report]) -> None:
        for report in due:
            zones[report.reading.zone].add_report(report)
            order[report.reading.zone] = None
        if due:
            progress(due[-1].reading.t)

    pipeline = new_pipeline(on_observation=keep_observation)
    origin_s = None
    for item in source:
        origin_s = item.t_s if origin_s is None else origin_s
        keep_reports(pipeline.push(item))
    keep_reports(pipeline.finish())
    return [zones[zone].finish(origin_s or 0.0, np.asarray(frames_s)) for zone in order]
