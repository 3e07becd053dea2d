"""Watches a source through the product's own pipeline, and keeps what the checks need."""

import math
import threading
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field

from pulsegate.core.samples import Frame, Sample, Scene
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading, Reason, State
from pulsegate.service import daemon, feeds
from pulsegate.service.workload import Workload
from pulsegate.sources.source import Source
from pulsegate.vision.overlay import Snapshot

_GIVE_UP_S = 3.0  # on a camera that has reported a fault, and no picture


@dataclass(frozen=True)
class Second:
    """One reading, and what lay behind it."""

    reading: Reading
    fps: float | None
    scene: Scene | None
    hindrances: list[Reason]
    cpu_s: float


@dataclass
class Observation:
    """All that was seen."""

    seconds: list[Second] = field(default_factory=list)
    picture_size: tuple[int, int] | None = None
    snapshot: Snapshot | None = None
    """The last picture with a face in it, or else the last picture."""
    camera_problem: str | None = None
    clock_skew: float | None = None


def observe(source: Source, pipeline: Pipeline, stop: threading.Event, *, live: bool, duration_s: float) -> Observation:
    """Watch `duration_s` of the source, or all of a shorter one."""
    seen, workload = Observation(), Workload()

    def watch(items: Source) -> Generator[Frame | Sample, None, None]:
        taken_s = -math.inf
        for item in items:
            yield item
            if isinstance(item, Frame) and abs(item.t_s - taken_s) >= 1:
                taken_s, face = item.t_s, pipeline.sampler.face
                seen.picture_size = (item.image.shape[1], item.image.shape[0])
                if face or seen.snapshot is None or seen.snapshot.box is None:
                    seen.snapshot = Snapshot.take(item.image, face, pipeline.sampler.zone)

    feed = feeds.live(source, pipeline.sampler, stop, workload, watch) if live else watch(source)
    with closing(feed) as items:
        cpu_s = time.process_time()
        for reading in daemon.readings(pipeline, items, stop, duration_s):
            gate, before_s, cpu_s = pipeline.gate, cpu_s, time.process_time()
            in_view = reading.state not in {State.NO_FACE, State.NO_CAMERA}
            scene, hindrances = (gate.conditions.scene, gate.hindrances()) if in_view else (None, [])
            seen.seconds.append(Second(reading, gate.conditions.fps, scene, hindrances, cpu_s - before_s))
            seen.camera_problem, seen.clock_skew = workload.camera_problem, workload.clock_skew
            if seen.camera_problem and seen.picture_size is None and reading.t >= _GIVE_UP_S:
                break
    return seen
