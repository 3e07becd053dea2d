"""Feeds the pipeline: from a recording at its own pace, or from a camera that must never be kept waiting."""

import queue
import threading
import time
from collections.abc import Iterable, Iterator

from pulsegate.samples import Frame, NoCamera, Sample
from pulsegate.sources.source import Source
from pulsegate.vision.sampler import FaceSampler

_SILENT_S = 1.0
_POLL_S = 0.25
_BACKLOG = 600  # samples


def paced(items: Iterable[Frame | Sample], stop: threading.Event) -> Iterator[Frame | Sample]:
    """Yield each item when its time has come."""
    offset_s: float | None = None
    for item in items:
        offset_s = time.monotonic() - item.t_s if offset_s is None else offset_s
        if stop.wait(min(max(0.0, item.t_s + offset_s - time.monotonic()), threading.TIMEOUT_MAX)):
            return
        yield item


def live(camera: Source, sampler: FaceSampler, stop: threading.Event) -> Iterator[Sample]:
    """Yield the camera's samples, which a thread of their own captures and averages, or `NoCamera` if it is silent."""
    samples: queue.Queue[Sample | Exception] = queue.Queue(_BACKLOG)

    def capture() -> None:
        try:
            for item in camera:
                samples.put(sampler.sample(item) if isinstance(item, Frame) else item)
                if stop.is_set():
                    return
        except Exception as error:  # raised again below, where it can end the daemon
            samples.put(error)

    thread = threading.Thread(target=capture, name="capture", daemon=True)
    thread.start()
    heard_s = time.monotonic()
    yield NoCamera(heard_s)
    try:
        while not stop.is_set():
            try:
                sample = samples.get(timeout=_POLL_S)
            except queue.Empty:
                if time.monotonic() - heard_s >= _SILENT_S:
                    yield NoCamera(time.monotonic())
                continue
            if isinstance(sample, Exception):
                raise sample
            heard_s = time.monotonic()
            yield sample
    finally:
        stop.set()
        thread.join(_SILENT_S)
