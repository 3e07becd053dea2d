"""Turns pictures upright, and an infrared camera's grey."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from pulsegate.core.frame import Frame

_CLOCKWISE = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def presented(frames: Iterable[Frame], degrees: int, *, grey: bool = False) -> Iterator[Frame]:
    """Yield `frames`, turned clockwise by 0, 90, 180 or 270 degrees, and without their colour if `grey`."""
    greyed = turned = None
    for frame in frames:
        image = frame.image
        if grey and image.ndim == 3:
            image = greyed = np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY, greyed), np.uint8)
        if degrees:
            image = turned = np.asarray(cv2.rotate(image, _CLOCKWISE[degrees], turned), np.uint8)
        yield frame if image is frame.image else replace(frame, image=image)


@dataclass(frozen=True)
class Turned:
    """A recording whose pictures are turned clockwise."""

    source: Iterable[Frame]
    degrees: int

    def __iter__(self) -> Iterator[Frame]:
        return presented(self.source, self.degrees)

    @property
    def description(self) -> str:
        """How the recording was read, if it tells."""
        return str(getattr(self.source, "description", ""))

    @property
    def dated_s(self) -> float | None:
        """When it was made, if it tells."""
        return getattr(self.source, "dated_s", None)
