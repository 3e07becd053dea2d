"""Watches a source through the product's own pipeline, and keeps what the checks need."""

import math
import threading
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate.service import daemon, feeds
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.source import Source
from pulsegate.vision.overlay import Snapshot
from pulsegate.vitals.report import Report

_GIVE_UP_S = 3.0  # on a camera that has reported a fault, and no picture


@dataclass
class Inspection:
    """All that was seen."""

    seconds: list[Report] = field(default_factory=list)
    cpu_s: list[float] = field(default_factory=list)
    """The CPU time that each second took, for all zones."""
    picture_size: tuple[int, int] | None = None
    snapshot: Snapshot | None = None
    """The last picture among those with the most faces."""
    camera_problem: str | None = None
    clock_skew: float | None = None


def inspect(
    source: Source, settings: MeasureSettings, models: ModelSet, stop: threading.Event, *, live: bool, duration_s: float
) -> Inspection:
    """Watch `duration_s` of the source, or all of a shorter one."""
    seen, workload, analyzer = Inspection(), Workload(), build_analyzer(settings, live=live)
    pipeline = build_pipeline(settings, device="doctor", models=models, analyzer=analyzer)

    def watch(items: Source) -> Generator[Frame | Observation, None, None]:
        taken_s = -math.inf
        for item in items:
            yield item
            if isinstance(item, Frame) and abs(item.t_s - taken_s) >= 1:
                taken_s, snapshot = item.t_s, analyzer.snapshot(item)
                seen.picture_size = item.shape[::-1]
                if seen.snapshot is None or len(snapshot.faces) >= len(seen.snapshot.faces):
                    seen.snapshot = snapshot

    feed = feeds.live(source, analyzer, stop, workload, watch) if live else watch(source)
    with closing(feed) as items:
        cpu_s = time.process_time()
        for report in daemon.reports(pipeline, items, stop, duration_s):
            seen.seconds.append(report)
            if report.reading.t > len(seen.cpu_s):
                before_s, cpu_s = cpu_s, time.process_time()
                seen.cpu_s.append(cpu_s - before_s)
            seen.camera_problem, seen.clock_skew = workload.camera_problem, workload.clock_skew
            if seen.camera_problem and seen.picture_size is None and report.reading.t >= _GIVE_UP_S:
                break
    return seen
