"""Draws what the vision stage sees, for a person to check."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.vision.box import Box
from pulsegate.vision.face_tracker import FaceTracker

_MAX_SIDE_PX = 640
_MARK_BGR, _SILENT_BGR, _ZONE_BGR = (110, 220, 60), (150, 150, 150), (60, 190, 255)
_FULL_OPACITY = 0.55  # of the patch that counts most
_SILENT = 0.1  # of that patch's weight
_GAP = 0.65  # patches overlap a little; drawn this much smaller, each can be told from the next
_OUTSIDE_ZONE = 0.45  # brightness


@dataclass(frozen=True)
class Snapshot:
    """A small copy of a frame, and where the face and its patches are in it. Taking one is cheap; drawing is not."""

    image: Image
    box: Box | None = None
    patches: tuple[tuple[Box, float], ...] = ()
    """Each with its weight, as a share of the largest."""
    zone: tuple[float, float, float, float] | None = None

    @classmethod
    def take(
        cls, image: Image, face: FaceTracker | None, zone: tuple[float, float, float, float] | None = None
    ) -> Self:
        """Copy `image`, which has just been measured."""
        scale = min(1.0, _MAX_SIDE_PX / max(image.shape[:2]))
        small = np.asarray(cv2.resize(image, [max(1, round(scale * side)) for side in image.shape[1::-1]]), np.uint8)
        if face is None:
            return cls(small, zone=zone)
        box, weights = face.box, face.patches.combiner.weights
        squares = [Box(at.real, at.imag, scale * face.patches.side_px) for at in (scale * face.patches.places).tolist()]
        patches = tuple(zip(squares, (weights / (weights.max() or 1)).tolist(), strict=True))
        return cls(small, Box(scale * box.x, scale * box.y, scale * box.size, box.angle_deg), patches, zone)

    def draw(self) -> Image:
        """Return the picture with the face framed, each patch tinted by its weight, and all but the zone dimmed."""
        image = self.image.copy()
        line_px = 1 + image.shape[1] // 400
        if self.zone:
            left, top, right, bottom = np.rint(np.multiply(self.zone, image.shape[1::-1] * 2)).astype(int).tolist()
            image[:] = _OUTSIDE_ZONE * image
            image[top:bottom, left:right] = self.image[top:bottom, left:right]
            cv2.rectangle(image, (left, top), (right - 1, bottom - 1), _ZONE_BGR, line_px)
        for patch, weight in self.patches:
            if 0 <= patch.x < image.shape[1] and 0 <= patch.y < image.shape[0]:
                left, top, right, bottom = patch.bounds(image.shape, width=_GAP, height=_GAP)
                square = image[top:bottom, left:right]
                square[:] = square + (np.array(_MARK_BGR) - square) * _FULL_OPACITY * weight
                cv2.rectangle(
                    image, (left, top), (right - 1, bottom - 1), _MARK_BGR if weight > _SILENT else _SILENT_BGR
                )
        if box := self.box:
            corners = cv2.boxPoints(((box.x, box.y), (box.size, 1.1 * box.size), box.angle_deg))
            outline = [np.rint(corners).astype(np.int32)]
            cv2.polylines(image, outline, isClosed=True, color=_MARK_BGR, thickness=line_px, lineType=cv2.LINE_AA)
        return image
