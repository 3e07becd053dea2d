"""The capture thread: reads a camera and analyzes its frames, and opens the camera again whenever it fails."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Delivery, Observation
from pulsegate.core.retry import Retry
from pulsegate.errors import CameraError, InputError, PulsegateError
from pulsegate.service.workload import Workload
from pulsegate.sources.source import Camera, Source
from pulsegate.vision.analyzer import FrameAnalyzer

log = logging.getLogger(__name__)

THREAD_NAME = "capture"
_BACKLOG = 1200  # observations: 10 s at the highest frame rate
_RECOVERED_S = 1.0  # a camera that fails again sooner was not back, and the log does not say so
_STUCK_S = 90.0  # far beyond every time limit of opening and reading a camera

Watch = Callable[[Source], Iterable[Frame | Observation]]
"""Passes a source's items on unchanged, so that the live page can see the frames."""


@dataclass(frozen=True, slots=True)
class Arrival:
    """An observation, and when it was ready on the monotonic clock."""

    observation: Observation
    ready_s: float


class Capture:
    """Owns the capture thread, which never waits for its reader: a full backlog drops its oldest observation."""

    def __init__(self, camera: Source, analyzer: FrameAnalyzer, workload: Workload, watch: Watch) -> None:
        self._camera, self._analyzer, self._workload, self._watch = camera, analyzer, workload, watch
        self._backlog: deque[Arrival] = deque(maxlen=_BACKLOG)
        self._retry = Retry()
        self._stop = threading.Event()
        self._failure: Exception | None = None
        self._active_s = time.monotonic()
        self._thread = threading.Thread(target=self._keep_capturing, name=THREAD_NAME, daemon=True)
        self.face_levels: tuple[float, ...] = ()
        """The mean green of each face's skin in the last frame, 0 to 255."""
        self.patience_s = (camera if isinstance(camera, Camera) else Camera).patience_s

    def start(self) -> None:
        """Open the camera, in the background."""
        if isinstance(self._camera, Camera):
            self._camera.expose_for(self)
        self._thread.start()

    def stop(self, timeout_s: float) -> None:
        """Close the camera, or leave it if that takes longer than `timeout_s`."""
        self._stop.set()
        self._thread.join(timeout_s / 2)
        if isinstance(self._camera, Camera):
            self._camera.interrupt()
        self._thread.join(timeout_s / 2)
        self._workload.camera_problem = self._workload.clock_skew = None

    def take(self) -> Arrival | None:
        """Return the oldest observation that waits. Raise what ended the thread, or that it hangs."""
        if self._backlog:
            return self._backlog.popleft()
        if self._failure:
            raise self._failure
        if time.monotonic() - self._active_s > _STUCK_S:
            raise PulsegateError("the camera's driver hangs; restart pulsegate, and if that does not help, reboot")
        return None

    def restart_signal(self) -> None:
        """Forget the faces as they looked under the last exposure."""
        self._analyzer.reset()

    def _keep_capturing(self) -> None:
        try:
            while not self._stop.is_set():
                try:
                    self._read_camera()
                except (CameraError, InputError) as error:  # too large a picture can be mended at the camera
                    if self._stop.is_set():
                        return
                    self._workload.camera_problem, self._workload.clock_skew, self.face_levels = str(error), None, ()
                    self._active_s = time.monotonic()
                    wait_s = self._retry.failed(str(error))
                else:
                    return
                self._stop.wait(wait_s)  # outside the handler, whose traceback keeps the camera's objects alive
        except Exception as error:  # raised again by `take`, where it can end the daemon
            self._failure = error

    def _read_camera(self) -> None:
        first_s, recovered = None, False
        with _closing(self._camera) as captured, _closing(self._watch(captured)) as items:
            for item in items:
                if self._stop.is_set():
                    return
                if first_s is None:
                    first_s, self._workload.camera_problem = item.t_s, None
                if not recovered and (recovered := item.t_s - first_s >= _RECOVERED_S):
                    if self._retry.problem:
                        log.info("the camera is sending pictures")
                    self._retry.succeeded()
                self._add(self._analyzer.analyze(item) if isinstance(item, Frame) else item)
        raise CameraError("the camera stopped sending pictures; check its cable or network")

    def _add(self, observation: Observation) -> None:
        if observation.delivery is not Delivery.DUPLICATE:
            self.face_levels = tuple(face.details.brightness for face in observation.faces if face.details)
        self._active_s = time.monotonic()
        self._workload.count(observation.t_s)
        self._workload.count_repeat(observation)
        self._workload.clock_skew = self._camera.clock_skew if isinstance(self._camera, Camera) else None
        self._workload.dropped_frames += len(self._backlog) == _BACKLOG
        self._backlog.append(Arrival(observation, self._active_s))


@contextmanager
def _closing(items: Iterable[Frame | Observation]) -> Iterator[Iterator[Frame | Observation]]:
    """Release the camera at once, and not when the collector comes to it."""
    iterator = iter(items)
    try:
        yield iterator
    finally:
        if isinstance(iterator, Generator):
            iterator.close()
