"""Turns a source into one reading a second, on one time axis, through pauses and changes of the settings."""

import gc
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from threading import Event
from time import monotonic

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading, State
from pulsegate.service import feeds
from pulsegate.service.capture import Watch
from pulsegate.service.control.pause import Pause
from pulsegate.service.plan import Plan
from pulsegate.service.workload import Workload
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vitals.report import Report

Items = Iterable[Frame | Observation]

_PAUSED_TICK_S = 0.2


def reports(pipeline: Pipeline, items: Items, stop: Event, duration_s: float | None = None) -> Iterator[Report]:
    """Yield the reports on `items`, up to `duration_s` of source time."""
    for item in items:
        due = pipeline.push(item)
        yield from (report for report in due if duration_s is None or report.reading.t <= duration_s)
        if stop.is_set() or (due and duration_s is not None and due[-1].reading.t + 1 > duration_s):
            return
    if not stop.is_set():
        yield from pipeline.finish()


class MeasurementLoop:
    """Builds a new pipeline after each pause or reload, so that nothing seen before it is shown or used again."""

    def __init__(self, plan: Plan, pause: Pause, workload: Workload, stop: Event) -> None:
        self._plan, self._pause, self._workload, self._stop = plan, pause, workload, stop
        self._visit_numbers = itertools.count(1)
        # Built here, so that wrong settings are an error at once.
        self._prebuilt: tuple[FrameAnalyzer, Pipeline] | None = self._new_pipeline()
        self._recording: Iterator[Frame | Observation] | None = None
        self._restart = Event()
        self._t = 0.0
        self._item_s: float | None = None
        self._reading_s: float | None = None  # the source's time at the last reading

    def follow(self, plan: Plan) -> None:
        """Switch to `plan`. The camera is opened anew if it is failing, or more than [mqtt] and [daily] has changed."""
        old, self._plan = self._plan, plan
        if plan.config.camera != old.config.camera:
            self._recording = None
            if not (plan.job.live and old.job.live):  # each recording has a time of its own
                self._reading_s = self._item_s = None
        changed = replace(plan.config, mqtt=old.config.mqtt, daily=old.config.daily) != old.config
        changed |= plan.job.device != old.job.device or plan.model_identity != old.model_identity
        changed |= bool(old.job.broker) and not plan.job.broker  # the open visit was sent, so it must end
        if changed or self._workload.camera_problem:  # a file that the settings name may have been mended
            self._prebuilt = None
            self._restart.set()

    def reports(
        self, watch_for: Callable[[FrameAnalyzer], Watch], supervise: Callable[[Items], Items]
    ) -> Generator[list[Report], None, None]:
        """Yield each second's reports until the source ends, the duration is over, or the run is stopped."""
        while not self._stop.is_set():
            self._restart.clear()
            (analyzer, pipeline), self._prebuilt = self._prebuilt or self._new_pipeline(), None
            paused, begun_t, duration_s = self._pause.paused, self._t, self._plan.job.duration_s
            if self._reading_s is not None:  # so that the time between two pipelines is counted too
                pipeline.push(Observation.no_camera(self._reading_s))
            with ExitStack() as stack:
                items = supervise(self._items(analyzer, watch_for(analyzer), paused, stack))
                items = self._watching_for_restart(items, paused)
                left_s = None if duration_s is None else duration_s - begun_t
                zones = len(self._plan.config.measure.areas)
                for second in zip(*[reports(pipeline, items, self._restart, left_s)] * zones, strict=True):
                    self._t, self._reading_s = begun_t + second[0].reading.t, self._item_s
                    yield [self._on_run_clock(report, paused=paused or self._pause.paused) for report in second]
            if not self._restart.is_set():
                return
            gc.collect()  # old pipelines are in reference cycles, and each holds its networks and a detector's thread

    def _on_run_clock(self, report: Report, *, paused: bool) -> Report:
        reading = replace(report.reading, t=self._t)
        if paused:
            return Report(Reading(device=reading.device, t=reading.t, state=State.PAUSED, zone=reading.zone))
        return replace(report, reading=reading)

    def _new_pipeline(self) -> tuple[FrameAnalyzer, Pipeline]:
        job, settings = self._plan.job, self._plan.config.measure
        analyzer = build_analyzer(settings, live=job.live)
        count = None if job.live else self._workload.count_repeat  # the capture thread counts a camera's
        return analyzer, build_pipeline(
            settings,
            device=job.device,
            result=self._plan.config.result,
            models=self._plan.models,
            analyzer=analyzer,
            on_observation=count,
            visit_numbers=self._visit_numbers,
        )

    def _items(self, analyzer: FrameAnalyzer, watch: Watch, paused: bool, stack: ExitStack) -> Items:
        job, stop = self._plan.job, self._stop
        if job.live and paused:
            return self._paused_ticks()
        if job.live:
            return stack.enter_context(closing(feeds.live(job.source, analyzer, stop, self._workload, watch)))
        recording = self._recording = self._recording or iter(job.source)  # a recording runs on through a pause
        items: Items = (Observation.no_camera(item.t_s) for item in recording) if paused else watch(recording)
        items = feeds.paced(items, stop) if job.realtime else items
        return self._workload.counting(items) if job.broker or self._plan.config.metrics.enabled else items

    def _paused_ticks(self) -> Iterator[Observation]:
        yield Observation.no_camera(monotonic())
        while not self._stop.wait(_PAUSED_TICK_S):
            yield Observation.no_camera(monotonic())

    def _watching_for_restart(self, items: Items, paused: bool) -> Iterator[Frame | Observation]:
        for item in items:
            if self._item_s is None:
                self._reading_s = item.t_s
            self._item_s = item.t_s
            if self._pause.paused != paused or self._stop.is_set():
                self._restart.set()
            yield item
        if self._stop.is_set():
            self._restart.set()
