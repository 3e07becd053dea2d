"""Plays a recording through the pipeline, and keeps what the analysis needs of it."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pulsegate.analysis.pulse.stitching import Signal, Stitcher
from pulsegate.core.arrays import Floats
from pulsegate.core.samples import ColorSample, PulseSample, Sample
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading, State
from pulsegate.sources.source import Source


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


def replay(source: Source, pipeline: Pipeline, progress: Callable[[float], None]) -> Replay:
    """Run all of `source` through a fresh `pipeline`, telling `progress` the seconds done."""
    frames_s, times_s, measured = array("d"), array("d"), array("d")
    readings: list[Reading] = []
    stitcher = Stitcher()

    def keep_sample(sample: Sample) -> None:
        frames_s.append(sample.t_s)
        if isinstance(sample, ColorSample | PulseSample):
            times_s.append(sample.t_s)
            measured.append(sample.value if isinstance(sample, PulseSample) else -sample.rgb[1])

    def keep_readings(due: list[Reading]) -> None:
        if due:
            readings.extend(due)
            if segment := pipeline.verdict.segment:
                stitcher.add(segment, passed=pipeline.verdict.state is State.OK)
            progress(due[-1].t)

    pipeline.on_sample = keep_sample
    origin_s = None
    for item in source:
        origin_s = item.t_s if origin_s is None else origin_s
        keep_readings(pipeline.push(item))
    keep_readings(pipeline.finish())
    signals = stitcher.signals()
    return Replay(origin_s or 0.0, np.asarray(frames_s), readings, signals, np.asarray(times_s), np.asarray(measured))
