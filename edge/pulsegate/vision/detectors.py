"""Face detectors: OpenCV's bundled cascades, which need no download, and YuNet, which is better."""

import itertools
from functools import cached_property
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.errors import InputError, PulsegateError
from pulsegate.vision.box import Box

SEARCH_ROUND = 3
"""Calls of `find` within which every kind of face has been looked for."""


class Detector(Protocol):
    """Finds faces in a small BGR picture."""

    def find(self, image: Image) -> list[Box]:
        """Return the faces."""

    def confirm(self, image: Image, size_px: float) -> list[Box]:
        """Return the faces of about `size_px` in a close crop. This must be cheap: it runs while a face is measured."""


class CascadeDetector:
    """Haar cascades (Viola and Jones 2001, doi:10.1109/CVPR.2001.990517), leniently set so that dark skin is found."""

    _NEIGHBOURS = 3
    _SMALLEST_PX, _USUAL_PX, _TURNED_PX = 20, 34, 44  # half of a search's cost lies below the second

    def __init__(self) -> None:
        self._frontal = _load_cascade("frontalface_alt2")
        self._searches = itertools.cycle(range(SEARCH_ROUND))

    @cached_property
    def _profile(self) -> cv2.CascadeClassifier:
        return _load_cascade("profileface")

    def find(self, image: Image) -> list[Box]:
        """Return the faces. Those turned left, those turned right and the smallest are looked for by turns."""
        grey, turn = _even_out(image, tiles=3), next(self._searches)
        largest = min(grey.shape)
        if turn == 1:
            return self._scan(self._frontal, grey, (self._SMALLEST_PX, largest))
        faces = self._scan(self._frontal, grey, (self._USUAL_PX, largest))
        return faces or self._turned(grey, (self._TURNED_PX, largest), mirror=turn == 0)

    def confirm(self, image: Image, size_px: float) -> list[Box]:
        """Return the faces of about `size_px`."""
        grey = _even_out(image, tiles=1)
        sizes = (round(size_px * 0.75), round(size_px * 1.35))
        faces = self._scan(self._frontal, grey, sizes)
        return faces or self._turned(grey, sizes, mirror=False) or self._turned(grey, sizes, mirror=True)

    def _turned(self, grey: Image, sizes: tuple[int, int], *, mirror: bool) -> list[Box]:
        if not mirror:
            return self._scan(self._profile, grey, sizes)
        boxes = self._scan(self._profile, np.ascontiguousarray(grey[:, ::-1]), sizes)
        return [Box(grey.shape[1] - box.x, box.y, box.size) for box in boxes]

    def _scan(self, cascade: cv2.CascadeClassifier, grey: Image, sizes: tuple[int, int]) -> list[Box]:
        low, high = sizes
        found = cascade.detectMultiScale(grey, 1.1, self._NEIGHBOURS, 0, (low, low), (high, high))
        return [Box(float(x + w / 2), float(y + h / 2), float(w)) for x, y, w, h in found]


class YuNetDetector:
    """YuNet (Wu et al. 2023, doi:10.1007/s11633-023-1423-y), from a file that the user supplies."""

    _MIN_SCORE = 0.7

    def __init__(self, model: Path) -> None:
        if not model.is_file():
            raise InputError(f"{model}: no such YuNet file; download it, or unset [measure] yunet_model")
        try:
            self._network = cv2.FaceDetectorYN.create(str(model), "", (64, 64), self._MIN_SCORE)
            self.find(np.zeros((64, 64, 3), np.uint8))
        except cv2.error as error:
            raise InputError(
                f"{model}: not a YuNet model; download it again, or unset [measure] yunet_model"
            ) from error

    def find(self, image: Image) -> list[Box]:
        """Return every face."""
        self._network.setInputSize((image.shape[1], image.shape[0]))
        _, faces = self._network.detect(image)
        rows = [] if faces is None else np.asarray(faces)[:, :4].tolist()
        return [Box(x + w / 2, y + h / 2, (w + h) / 2) for x, y, w, h in rows]

    def confirm(self, image: Image, size_px: float) -> list[Box]:
        """Return the faces of about `size_px`."""
        return [box for box in self.find(image) if 0.6 < box.size / size_px < 1.6]


def _load_cascade(name: str) -> cv2.CascadeClassifier:
    path = Path(cv2.__file__).parent / "data" / f"haarcascade_{name}.xml"
    if not path.is_file():
        raise PulsegateError("this OpenCV has no face cascades; install 'opencv-python-headless>=4.8,<4.12'")
    return cv2.CascadeClassifier(str(path))


def _even_out(image: Image, *, tiles: int) -> Image:
    """Grey, with local contrast raised: a cascade skips any window of low contrast, such as a backlit face."""
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    return np.asarray(cv2.createCLAHE(clipLimit=3.0, tileGridSize=(tiles, tiles)).apply(grey))
