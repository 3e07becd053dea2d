"""What the page shows. The measuring threads only store references here; drawing runs on the request's thread."""

import json
import math
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import cv2

from pulsegate.core.advice import ADVICE, Advice, advice_for
from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.inference import breathing
from pulsegate.reading import State
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vision.overlay import Snapshot
from pulsegate.vision.search.zone import Zone
from pulsegate.vitals.report import Report
from pulsegate.vitals.visit import VisitRecord

_PICTURE_PERIOD_S = 0.1  # shared by all viewers
_PICTURE_WAIT_S = 1.0
_PICTURE_HOLD_S = 4.0  # bridges the gaps of a camera that sends in bursts, which may last 2.5 s
_EDGE_MARGIN = 0.15  # of the zone; a face whose middle is this near an edge is lost when it moves
_GOOD_FACE_SHARE = 0.15  # of the picture's height
_FULL_SCALE_RISE = 0.002  # in face widths: half a shallow breath, so that noise is not enlarged to look like breaths


class View:
    """Each zone's newest report and, while somebody is looking, the newest picture."""

    def __init__(self, analyzer: FrameAnalyzer, zones: Mapping[str | None, Zone]) -> None:
        self._analyzer, self._zones = analyzer, zones
        self._reports: dict[str | None, Report] = {}
        self._results: dict[str | None, VisitRecord] = {}
        self._reported_s = time.monotonic()
        self._camera_problem: str | None = None
        self._height_px = 0
        self._wanted, self._arrived = False, threading.Condition()
        self._snapshot: Snapshot | None = None
        self._snapshot_s = -math.inf
        self._drawing, self._drawn_s, self._jpeg = threading.Lock(), -math.inf, b""

    def watching(self, source: Iterable[Frame | Observation]) -> Iterator[Frame | Observation]:
        """Yield the source's items, and copy a frame only when a viewer has asked for one."""
        for item in source:
            yield item
            if isinstance(item, Frame):
                self._height_px = item.shape[0]
                if self._wanted:
                    snapshot = self._analyzer.snapshot(item)
                    with self._arrived:
                        self._wanted, self._snapshot, self._snapshot_s = False, snapshot, time.monotonic()
                        self._arrived.notify_all()
                if item.rest and time.monotonic() - self._snapshot_s < _PICTURE_WAIT_S:
                    item.rest.spare_frames = 0  # aiming at an empty room needs more than its key frames

    def publish(self, report: Report, camera_problem: str | None) -> None:
        """Keep a zone's newest report, and the camera's error as the log has it."""
        if report.result:
            self._results[report.reading.zone] = report.result
        self._reports = self._reports | {report.reading.zone: report}  # a new dict, as other threads iterate over it
        self._reported_s, self._camera_problem = time.monotonic(), camera_problem

    def picture(self) -> bytes:
        """Return the newest marked picture as JPEG, or nothing if the camera has sent none lately."""
        with self._arrived:
            if time.monotonic() - self._snapshot_s >= _PICTURE_PERIOD_S:
                self._wanted = True
                self._arrived.wait(_PICTURE_WAIT_S)
            snapshot, taken_s = self._snapshot, self._snapshot_s
        if snapshot is None or time.monotonic() - taken_s > _PICTURE_HOLD_S:
            return b""
        with self._drawing:
            if taken_s > self._drawn_s:
                self._drawn_s, self._jpeg = taken_s, cv2.imencode(".jpg", snapshot.draw())[1].tobytes()
            return self._jpeg

    def status(self) -> bytes:
        """Return the page's JSON. It is private to the page, and may change in any release."""
        zones = [self._zone_status(report) for report in self._reports.values()]
        cropped = any(zone != Zone() for zone in self._zones.values())
        return json.dumps({"age_s": time.monotonic() - self._reported_s, "zones": zones, "cropped": cropped}).encode()

    def _zone_status(self, report: Report) -> dict[str, Any]:
        reading, zone = report.reading, self._zones.get(report.reading.zone, Zone())
        advice = advice_for(reading.state, reading.reason, zoned=zone != Zone(), hidden=report.face_hidden)
        if reading.state is State.NO_CAMERA and (problem := self._camera_problem):
            advice = Advice.of_error(problem)
        status: dict[str, Any] = json.loads(reading.to_json()) | advice._asdict() | {"hints": self._hints(report, zone)}
        if (result := self._results.get(reading.zone)) and result.number == reading.visit:
            status["result"] = _result_status(result)
        if window := report.window:
            signals = {"raw": window.raw, "filtered": window.waveform, "reliability": window.reliability}
            status["pulse"] = {"rate_hz": window.rate_hz} | {name: _listed(values) for name, values in signals.items()}
        if (rise := report.breathing_wave) is not None and len(rise):
            scale = max(float(abs(rise).max()), _FULL_SCALE_RISE)
            status["chest"] = {"rate_hz": breathing.RATE_HZ, "rise": _listed(rise / scale)}
        return status

    def _hints(self, report: Report, zone: Zone) -> list[str]:
        """Return how the camera could be aimed better."""
        face = report.face and report.face.details
        if not (face and face.pose and self._height_px):
            return []
        across = (face.pose[0] - zone.left) / (zone.right - zone.left)
        down = (face.pose[1] - zone.top) / (zone.bottom - zone.top)
        margins = {"left": across, "right": 1 - across, "top": down, "bottom": 1 - down}
        where = "the picture: turn the camera" if zone == Zone() else "its zone: turn the camera, or move the zone"
        hints = [f"The face is near the {edge} edge of {where}." for edge in margins if margins[edge] < _EDGE_MARGIN]
        if face.face_px < _GOOD_FACE_SHARE * self._height_px:
            hints.append("A closer camera would give a stronger pulse.")
        return hints


def _result_status(result: VisitRecord) -> dict[str, Any]:
    advice = ADVICE[result.reason]._asdict() if result.reason else {}
    return vars(result.figures) | {"confidence": result.confidence} | advice


def _listed(values: Floats) -> list[float]:
    return list(values.astype(float).round(2).tolist())
