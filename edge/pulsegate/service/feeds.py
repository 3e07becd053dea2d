"""Feeds the pipeline: from a recording at its own pace, or from a camera that must never be kept waiting."""

import math
import threading
import time
from collections.abc import Generator, Iterable, Iterator

from pulsegate.core.samples import MAX_GAP_S, Frame, NoCamera, Sample
from pulsegate.service.capture import Capture, Watch
from pulsegate.service.workload import Workload
from pulsegate.sources.source import Source
from pulsegate.vision.sampler import FaceSampler

_POLL_S = 0.1  # waking for each frame would cost more than measuring it
_MAX_LATENCY_S = 2.0
_CLOSE_S = 1.0


def paced(items: Iterable[Frame | Sample], stop: threading.Event) -> Iterator[Frame | Sample]:
    """Yield each item when its time has come."""
    offset_s: float | None = None
    for item in items:
        offset_s = time.monotonic() - item.t_s if offset_s is None else offset_s
        if stop.wait(min(max(0.0, item.t_s + offset_s - time.monotonic()), threading.TIMEOUT_MAX)):
            return
        yield item


def live(
    camera: Source, sampler: FaceSampler, stop: threading.Event, workload: Workload | None = None, watch: Watch = iter
) -> Generator[Sample, None, None]:
    """Yield the camera's samples, which a thread of their own captures and averages, or `NoCamera` if it is silent.

    `watch` is given the camera each time that it is opened, on that thread.
    """
    workload = workload or Workload()
    capture = Capture(camera, sampler, workload, watch)
    capture.start()
    try:
        yield from _samples(capture, workload, stop)
    finally:
        capture.stop(_CLOSE_S)


def _samples(capture: Capture, workload: Workload, stop: threading.Event) -> Iterator[Sample]:
    heard_s = last_t_s = time.monotonic()
    present, absent_s = False, -math.inf
    yield NoCamera(last_t_s)
    while not stop.is_set():
        now_s = time.monotonic()
        if arrival := capture.take():
            heard_s, latency_s = arrival.ready_s, now_s - arrival.ready_s
            workload.latency_s = max(workload.latency_s, latency_s)
            if arrival.sample.t_s <= absent_s:  # held up for so long that its time was given out as `NoCamera`
                present = True
                continue
            # Late samples are thinned until the signal breaks: the networks get nothing to do, and no old rate
            # goes out as news. The few that stay still tell whether a face was there.
            if latency_s > _MAX_LATENCY_S and arrival.sample.t_s - last_t_s < MAX_GAP_S:
                workload.shed_frames += 1
                continue
            present, last_t_s = True, arrival.sample.t_s
            yield arrival.sample
            continue
        if present and now_s - heard_s >= capture.patience_s:
            present = False
            yield NoCamera(last_t_s + MAX_GAP_S)  # from when the signal broke, or that second would say `no_face`
        if not present and now_s - _POLL_S > last_t_s:
            absent_s = now_s - _POLL_S  # a frame that is on its way was taken before now
            yield NoCamera(absent_s)
        stop.wait(_POLL_S)
