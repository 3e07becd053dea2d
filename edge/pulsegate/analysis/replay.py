"""Plays a recording through the pipeline, and keeps what the analysis needs of it."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pulsegate.analysis.pulse.stitching import Signal, Stitcher
from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading, State
from pulsegate.sources.source import Source
from pulsegate.vitals.report import Report


@dataclass(frozen=True)
class Replay:
    """What came out of the pipeline. Times count from the first frame."""

    origin_s: float
    """The recording's own time at its first frame."""
    frames_s: Floats
    """The time of each frame, or row."""
    readings: list[Reading]
    signals: list[Signal]
    measured_t_s: Floats
    measured: Floats
    """The unfiltered pulse: a trace's one channel, or the skin's green, negated so that it rises with blood volume."""


def replay(source: Source, new_pipeline: Callable[..., Pipeline], progress: Callable[[float], None]) -> Replay:
    """Run all of `source` through `new_pipeline(on_observation=...)`, telling `progress` the seconds done."""
    frames_s, times_s, measured = array("d"), array("d"), array("d")
    readings: list[Reading] = []
    stitcher = Stitcher()

    def keep_observation(observation: Observation) -> None:
        frames_s.append(observation.t_s)
        if observation.faces:
            signal = observation.faces[0].signal
            times_s.append(observation.t_s)
            measured.append(signal[0] if len(signal) == 1 else -signal[1])

    def keep_reports(due: list[Report]) -> None:
        for report in due:
            readings.append(report.reading)
            if report.window:
                stitcher.add(report.window, passed=report.reading.state is State.OK)
        if due:
            progress(readings[-1].t)

    pipeline = new_pipeline(on_observation=keep_observation)
    origin_s = None
    for item in source:
        origin_s = item.t_s if origin_s is None else origin_s
        keep_reports(pipeline.push(item))
    keep_reports(pipeline.finish())
    signals = stitcher.signals()
    return Replay(origin_s or 0.0, np.asarray(frames_s), readings, signals, np.asarray(times_s), np.asarray(measured))
