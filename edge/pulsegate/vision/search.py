"""Runs the detector on as few pixels as will do, either at once or beside the capture loop."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.vision.box import Box
from pulsegate.vision.detectors import Detector

_SEARCH_PIXELS = 320 * 240  # finds faces down to a sixteenth of the picture's width
_CONFIRM_FACE_PX = 30.0
_CONFIRM_SPAN = 1.7  # in face widths


@dataclass(frozen=True)
class _View:
    """A shrunken copy of part of a picture."""

    image: Image
    left: float
    top: float
    scale: float

    @classmethod
    def of(cls, image: Image, bounds: tuple[int, int, int, int], scale: float) -> Self:
        left, top, right, bottom = bounds
        width, height = max(1, round((right - left) * scale)), max(1, round((bottom - top) * scale))
        # Two cheap steps that together average 4 x 4 points; INTER_AREA alone would read every pixel of a 4K frame.
        double = cv2.resize(image[top:bottom, left:right], (2 * width, 2 * height), interpolation=cv2.INTER_LINEAR)
        return cls(np.asarray(cv2.resize(double, (width, height), interpolation=cv2.INTER_AREA)), left, top, scale)

    @classmethod
    def around(cls, image: Image, box: Box) -> Self:
        bounds = box.bounds(image.shape, width=_CONFIRM_SPAN, height=_CONFIRM_SPAN)
        return cls.of(image, bounds, _CONFIRM_FACE_PX / box.size)

    def place(self, boxes: list[Box]) -> list[Box]:
        """Return boxes found in this view in the picture's own pixels, largest first."""
        placed = [Box(self.left + b.x / self.scale, self.top + b.y / self.scale, b.size / self.scale) for b in boxes]
        return sorted(placed, key=lambda box: (-box.size, box.x, box.y))


class FaceSearch:
    """One search at a time: start it with `everywhere` or `near`, and collect it with `result`."""

    def __init__(self, detector: Detector, *, background: bool) -> None:
        self._detector = detector
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="detector") if background else None
        self._pending: Future[list[Box]] | None = None

    def reset(self) -> None:
        """Drop the search under way."""
        self._pending = None

    @property
    def busy(self) -> bool:
        """Whether a search has been started and not yet collected."""
        return self._pending is not None

    def everywhere(self, image: Image) -> None:
        """Search the whole picture."""
        height, width = image.shape[:2]
        view = _View.of(image, (0, 0, width, height), min(1.0, math.sqrt(_SEARCH_PIXELS / (width * height))))
        self._start(lambda: view.place([box for box in self._detector.find(view.image) if self._holds(view, box)]))

    def near(self, image: Image, box: Box) -> None:
        """Search only around `box`."""
        view = _View.around(image, box)
        self._start(lambda: view.place(self._detector.confirm(view.image, _CONFIRM_FACE_PX)))

    def result(self) -> list[Box] | None:
        """Return the faces found, once; `None` while there is no finished search."""
        if self._pending is None or not self._pending.done():
            return None
        finished, self._pending = self._pending, None
        return finished.result()

    def _holds(self, view: _View, box: Box) -> bool:
        """A lenient search sees faces in furniture, but seldom twice, at two scales."""
        return bool(self._detector.confirm(_View.around(view.image, box).image, _CONFIRM_FACE_PX))

    def _start(self, job: Callable[[], list[Box]]) -> None:
        if self._worker is not None:
            self._pending = self._worker.submit(job)
        else:
            self._pending = Future()
            self._pending.set_result(job())
