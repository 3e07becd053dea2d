"""Draws what the vision stage sees, for a person to check."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.vision.box import Box
from pulsegate.vision.face import Face

_MAX_SIDE_PX = 640
_MARK_BGR = (110, 220, 60)
_SKIN_OPACITY = 0.35


@dataclass(frozen=True)
class Snapshot:
    """A small copy of a frame, and where the face and its skin are in it. Taking one is cheap; drawing is not."""

    image: Image
    box: Box | None = None
    skin: tuple[Floats, tuple[float, ...]] | None = None

    @classmethod
    def take(cls, image: Image, face: Face | None) -> Self:
        """Copy `image`, which has just been measured."""
        scale = min(1.0, _MAX_SIDE_PX / max(image.shape[:2]))
        small = np.asarray(cv2.resize(image, [max(1, round(scale * side)) for side in image.shape[1::-1]]), np.uint8)
        if face is None:
            return cls(small)
        box = face.box
        bounds = tuple(scale * edge for edge in face.skin.bounds(box))
        return cls(small, Box(scale * box.x, scale * box.y, scale * box.size), (face.skin.map, bounds))

    def draw(self) -> Image:
        """Return the picture with the face framed and the measured skin tinted."""
        bgr = cv2.cvtColor(self.image, cv2.COLOR_GRAY2BGR) if self.image.ndim == 2 else self.image
        image: Image = np.array(bgr, np.uint8)
        if self.box is None or self.skin is None:
            return image
        weights, (left, top, right, bottom) = self.skin
        place = np.array([[(right - left) / weights.shape[1], 0, left], [0, (bottom - top) / weights.shape[0], top]])
        tint = _SKIN_OPACITY * cv2.warpAffine(weights, place, image.shape[1::-1])[..., None]
        image[:] = image + (np.array(_MARK_BGR) - image) * tint
        frame = self.box.bounds(image.shape, width=1, height=1.1)
        cv2.rectangle(image, frame[:2], frame[2:], _MARK_BGR, 1 + image.shape[1] // 400)
        return image
