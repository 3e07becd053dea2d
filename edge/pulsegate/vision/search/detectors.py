"""Face detectors: OpenCV's bundled cascades, which need no download, and YuNet, which is better."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Protocol

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.core.files import read_bounded
from pulsegate.core.frame import Frame
from pulsegate.errors import InputError, PulsegateError
from pulsegate.vision.box import Box
from pulsegate.vision.search.view import View


class Kind(Enum):
    """The kind of face that one search is tuned for. A detector may find other kinds too."""

    FRONTAL = auto()
    SMALL = auto()
    PROFILE = auto()


@dataclass(frozen=True, slots=True)
class Match:
    """A candidate face."""

    box: Box
    strength: float
    """The detector's normalised score. In a large close-up, furniture seldom reaches 1; a clear face has 2 or more."""


class Detector(Protocol):
    """Finds faces in small copies of a picture, and gives them in the picture's own pixels."""

    def input(self, frame: Frame) -> Image:
        """Return the picture that those copies are to be made of."""

    def propose(self, view: View, angle_deg: float, kind: Kind) -> list[Match]:
        """Return the candidate faces within about 15 degrees of that angle."""

    def confirm(self, close_up: View, size_px: float, kind: Kind) -> Match | None:
        """Return the face of about `size_px`. This must be cheap: it runs while a face is measured."""


class CascadeDetector:
    """Haar cascades (Viola and Jones 2001, doi:10.1109/CVPR.2001.990517), leniently set so that dark skin is found."""

    _WINDOW_PX = 20
    # Each octave of sizes is scanned in a copy of its own. OpenCV then steps by two pixels where it would step by
    # one, and keeps buffers for one octave only.
    _OCTAVES_PX: ClassVar = {
        Kind.FRONTAL: ((32, 62), (62, 120), (120, 240), (240, 400)),
        Kind.SMALL: ((20, 32),),
        Kind.PROFILE: ((44, 86), (86, 170), (170, 240)),
    }
    _MARGIN_PX = 10  # a quarter of an octave's largest face
    _SURE_VOTES = 12  # of 54-pixel close-ups: dim and half-hidden faces had 14 and more, and furniture under 8

    def __init__(self) -> None:
        self._frontal = _load_cascade("frontalface_alt2")

    @cached_property
    def _profile(self) -> cv2.CascadeClassifier:
        return _load_cascade("profileface")

    def input(self, frame: Frame) -> Image:
        """Return the luma, or else the picture as it is: the copies are made grey when they are small."""
        return frame.pixels

    def propose(self, view: View, angle_deg: float, kind: Kind) -> list[Match]:
        """Return every place where the cascade accepts at least one window."""
        grey, windows = _grey(view.image), []
        for smallest_px, largest_px in self._OCTAVES_PX[kind]:
            shrink = self._WINDOW_PX / smallest_px
            small = View.of(grey, (0, 0, grey.shape[1], grey.shape[0]), shrink).image
            level = replace(view, image=_equalize(small, tiles=3), scale=view.scale * shrink)
            turned = level.turned(angle_deg, margin_px=self._MARGIN_PX)
            windows += self._scan(turned, kind, (self._WINDOW_PX, math.ceil(largest_px * shrink) - 1), step=1.14)
        return self._grouped(windows)

    def confirm(self, close_up: View, size_px: float, kind: Kind) -> Match | None:
        """Return the face on which most windows agree."""
        grey = _equalize(_grey(close_up.image), tiles=1)
        sizes_px = round(size_px * 0.75), round(size_px * 1.35)
        return next(iter(self._grouped(self._scan(replace(close_up, image=grey), kind, sizes_px, step=1.1))), None)

    def _scan(self, view: View, kind: Kind, sizes_px: tuple[int, int], *, step: float) -> list[Box]:
        def windows(cascade: cv2.CascadeClassifier, grey: Image) -> list[Box]:
            found = cascade.detectMultiScale(grey, step, 0, 0, (sizes_px[0],) * 2, (sizes_px[1],) * 2)
            # Sorted, because OpenCV's threads report in any order.
            return [Box(x + w / 2, y + h / 2, float(w)) for x, y, w, h in sorted(np.asarray(found).tolist())]

        if kind is not Kind.PROFILE:
            return [view.place(box) for box in windows(self._frontal, view.image)]
        mirrored = windows(self._profile, np.ascontiguousarray(view.image[:, ::-1]))
        boxes = windows(self._profile, view.image) + [box._replace(x=view.image.shape[1] - box.x) for box in mirrored]
        return [view.place(box) for box in boxes]

    def _grouped(self, windows: list[Box]) -> list[Match]:
        groups: list[list[Box]] = []
        for window in windows:
            if group := next((group for group in groups if group[len(group) // 2].mismatch(window) < 0.4), None):
                group.append(window)
            else:
                groups.append([window])
        matches = [Match(Box.mean(group), len(group) / self._SURE_VOTES) for group in groups]
        return sorted(matches, key=lambda match: -match.strength)


class YuNetDetector:
    """YuNet (Wu et al. 2023, doi:10.1007/s11633-023-1423-y), from a file that the user supplies."""

    _NO_SCORE, _MIN_SCORE, _SURE_SCORE = 0.6, 0.65, 0.76
    _MARGIN_PX = 8
    _MAX_BYTES = 20_000_000  # the published files have under 1 MB

    def __init__(self, model: Path) -> None:
        if not model.is_file():
            raise InputError(f"{model}: no such YuNet file; download it, or unset [measure] yunet_model")
        read_bounded(model, self._MAX_BYTES, "download it again, or unset [measure] yunet_model")
        try:
            self._network = cv2.FaceDetectorYN.create(str(model), "", (64, 64), self._MIN_SCORE)
            self._detect(View.whole(np.zeros((64, 64, 3), np.uint8)))
        except cv2.error as error:
            raise InputError(
                f"{model}: not a YuNet model; download it again, or unset [measure] yunet_model"
            ) from error

    def input(self, frame: Frame) -> Image:
        """Return the picture in BGR."""
        return frame.to_bgr()

    def propose(self, view: View, angle_deg: float, kind: Kind) -> list[Match]:
        """Return faces of every kind for a `FRONTAL` search, and none for the others, which would repeat it."""
        return self._detect(view.turned(angle_deg, margin_px=self._MARGIN_PX)) if kind is Kind.FRONTAL else []

    def confirm(self, close_up: View, size_px: float, kind: Kind) -> Match | None:
        """Return the best face of about `size_px`."""
        matches = self._detect(close_up) if kind is not Kind.PROFILE else []
        return next((match for match in matches if 0.6 < match.box.size * close_up.scale / size_px < 1.6), None)

    def _detect(self, view: View) -> list[Match]:
        self._network.setInputSize((view.image.shape[1], view.image.shape[0]))
        _, faces = self._network.detect(view.image)
        matches = []
        for x, y, w, h, right_x, right_y, left_x, left_y, *_, score in [] if faces is None else faces.tolist():
            eyes_deg = math.degrees(math.atan2(left_y - right_y, abs(left_x - right_x) + 1e-6))
            strength = (score - self._NO_SCORE) / (self._SURE_SCORE - self._NO_SCORE)
            matches.append(Match(view.place(Box(x + w / 2, y + h / 2, (w + h) / 2, eyes_deg)), strength))
        return sorted(matches, key=lambda match: -match.strength)


def _load_cascade(name: str) -> cv2.CascadeClassifier:
    path = Path(cv2.__file__).parent / "data" / f"haarcascade_{name}.xml"
    if not path.is_file():
        raise PulsegateError("this OpenCV has no face cascades; install 'opencv-python-headless>=4.8,<4.12'")
    return cv2.CascadeClassifier(str(path))


def _grey(image: Image) -> Image:
    return np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), np.uint8) if image.ndim == 3 else image


def _equalize(grey: Image, *, tiles: int) -> Image:
    """Raise local contrast: a cascade skips any window of low contrast, such as a backlit face."""
    return np.asarray(cv2.createCLAHE(clipLimit=3.0, tileGridSize=(tiles, tiles)).apply(grey))
