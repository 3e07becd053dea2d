"""Turns pictures upright, and removes an infrared camera's colour."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import Yuv

_CLOCKWISE = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def presented(frames: Iterable[Frame], degrees: int, *, grey: bool = False) -> Iterator[Frame]:
    """Yield `frames`, turned clockwise by 0, 90, 180 or 270 degrees, and without their colour if `grey`."""

    def turned(pixels: Image) -> Image:
        return np.asarray(cv2.rotate(pixels, _CLOCKWISE[degrees]), np.uint8)

    image = None
    for frame in frames:
        if image is None or not frame.skipped:
            image = _without_color(frame.image) if grey else frame.image
            if degrees:
                image = image.mapped(turned) if isinstance(image, Yuv) else turned(image)
        yield frame if image is frame.image else replace(frame, image=image)


def _without_color(image: Image | Yuv) -> Image | Yuv:
    if isinstance(image, Yuv):
        return Yuv(image.planes, image.matrix * (1, 0, 0))
    return np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), np.uint8) if image.ndim == 3 else image


@dataclass(frozen=True)
class Turned:
    """A recording whose pictures are turned clockwise."""

    source: Iterable[Frame]
    degrees: int

    def __iter__(self) -> Iterator[Frame]:
        return presented(self.source, self.degrees)

    @property
    def description(self) -> str:
        """How the recording was read, if its source says."""
        return str(getattr(self.source, "description", ""))

    @property
    def dated_s(self) -> float | None:
        """When it was made, if its source says."""
        return getattr(self.source, "dated_s", None)
