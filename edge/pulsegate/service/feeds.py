"""Feeds the pipeline: from a recording in real time, or from a camera that must never be kept waiting."""

import math
import threading
import time
from collections.abc import Generator, Iterable, Iterator

from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, Observation
from pulsegate.service.capture import Capture, Watch
from pulsegate.service.workload import Workload
from pulsegate.sources.source import Source
from pulsegate.vision.analyzer import FrameAnalyzer

_POLL_S = 0.1  # waking for each frame would cost more than measuring it
_MAX_LATENCY_S = 2.0
_CLOSE_S = 1.0


def paced(items: Iterable[Frame | Observation], stop: threading.Event) -> Iterator[Frame | Observation]:
    """Yield each item when its time has come."""
    offset_s: float | None = None
    for item in items:
        offset_s = time.monotonic() - item.t_s if offset_s is None else offset_s
        if stop.wait(min(max(0.0, item.t_s + offset_s - time.monotonic()), threading.TIMEOUT_MAX)):
            return
        yield item


def live(
    camera: Source,
    analyzer: FrameAnalyzer,
    stop: threading.Event,
    workload: Workload | None = None,
    watch: Watch = iter,
) -> Generator[Observation, None, None]:
    """Yield the camera's observations, which a thread of their own makes, or `no_camera` while it is silent.

    `watch` is given the camera each time that it is opened, on that thread.
    """
    workload = workload or Workload()
    capture = Capture(camera, analyzer, workload, watch)
    capture.start()
    try:
        yield from _observations(capture, workload, stop)
    finally:
        capture.stop(_CLOSE_S)


def _observations(capture: Capture, workload: Workload, stop: threading.Event) -> Iterator[Observation]:
    heard_s = last_t_s = time.monotonic()
    present, absent_s = False, -math.inf
    yield Observation.no_camera(last_t_s)
    while not stop.is_set():
        now_s = time.monotonic()
        if arrival := capture.take():
            heard_s, latency_s = arrival.ready_s, now_s - arrival.ready_s
            workload.latency_s = max(workload.latency_s, latency_s)
            if arrival.observation.t_s <= absent_s:  # so late that `no_camera` was already yielded for its time
                present = True
                continue
            # Late observations are dropped until the gap breaks the signal, so that the networks rest and no old rate
            # is published as a new one. The few that are kept still tell whether a face was there.
            if latency_s > _MAX_LATENCY_S and arrival.observation.t_s - last_t_s < MAX_GAP_S:
                workload.shed_frames += 1
                continue
            present, last_t_s = True, arrival.observation.t_s
            yield arrival.observation
            continue
        if present and now_s - heard_s >= capture.patience_s:
            present = False
            # Dated from when the signal broke; otherwise that second would say `no_face`.
            yield Observation.no_camera(last_t_s + MAX_GAP_S)
        if not present and now_s - _POLL_S > last_t_s:
            absent_s = now_s - _POLL_S  # a frame that is on its way was taken before now
            yield Observation.no_camera(absent_s)
        stop.wait(_POLL_S)
