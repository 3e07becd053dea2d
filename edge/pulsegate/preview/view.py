"""What the page shows. The measurement only leaves references here; a viewer's own thread does the work."""

import json
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any

import cv2

from pulsegate.core.advice import ADVICE
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.reading import Reading, State
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vision.overlay import Snapshot
from pulsegate.vitals.report import Report

_PICTURE_WAIT_S = 1.0
_PICTURE_PERIOD_S = 0.1  # however many are looking
_OFF_CENTRE = 0.3  # of the picture
_GOOD_FACE_SHARE = 0.15  # of the picture's height


class View:
    """The newest reading and, on demand, the next picture."""

    def __init__(self, analyzer: FrameAnalyzer) -> None:
        self._analyzer = analyzer
        self._latest: tuple[Report, float] | None = None
        self._shape: tuple[int, ...] | None = None
        self._wanted, self._taken = threading.Event(), threading.Event()
        self._snapshot: Snapshot | None = None
        self._drawing = threading.Lock()
        self._jpeg, self._jpeg_s = b"", -_PICTURE_PERIOD_S

    def watching(self, source: Iterable[Frame | Observation]) -> Iterator[Frame | Observation]:
        """Yield the source's items, copying a frame only when a viewer waits for one."""
        for item in source:
            yield item
            if isinstance(item, Frame):
                self._shape = item.shape
                if self._wanted.is_set():
                    self._wanted.clear()
                    self._snapshot = self._analyzer.snapshot(item)
                    self._taken.set()

    def publish(self, report: Report) -> None:
        """Keep the newest reading."""
        self._latest = (report, time.monotonic())

    def picture(self) -> bytes:
        """Return a fresh marked picture as JPEG, or nothing if none comes."""
        with self._drawing:
            if time.monotonic() - self._jpeg_s >= _PICTURE_PERIOD_S:
                self._taken.clear()
                self._wanted.set()
                snapshot = self._snapshot if self._taken.wait(_PICTURE_WAIT_S) else None
                self._jpeg = cv2.imencode(".jpg", snapshot.draw())[1].tobytes() if snapshot else b""
                self._jpeg_s = time.monotonic()
            return self._jpeg

    def status(self) -> bytes:
        """Return the page's JSON. It is private to the page, and no contract."""
        report, at_s = self._latest or (Report(Reading(device="", t=0, state=State.WARMING_UP)), time.monotonic())
        reading = report.reading
        status: dict[str, Any] = json.loads(reading.to_json())
        status |= ADVICE[reading.reason or reading.state]._asdict()
        status |= {"age_s": round(time.monotonic() - at_s, 2), "hints": self._hints(report)}
        if window := report.window:
            signals = {"raw": window.raw, "filtered": window.waveform, "trust": window.reliability}
            status["pulse"] = {name: values.astype(float).round(2).tolist() for name, values in signals.items()}
            status["pulse"]["rate_hz"] = window.rate_hz
        return json.dumps(status).encode()

    def _hints(self, report: Report) -> list[str]:
        face, shape = report.face and report.face.details, self._shape
        if not (face and face.pose and shape):
            return []
        across, down = face.pose[0] - 0.5, face.pose[1] - 0.5
        hints = {
            "The face is near the picture's left edge: centre it.": across < -_OFF_CENTRE,
            "The face is near the picture's right edge: centre it.": across > _OFF_CENTRE,
            "Tilt the camera up.": down < -_OFF_CENTRE,
            "Tilt the camera down.": down > _OFF_CENTRE,
            "A closer camera would give a stronger pulse.": face.face_px < _GOOD_FACE_SHARE * shape[0],
        }
        return [hint for hint, applies in hints.items() if applies]
