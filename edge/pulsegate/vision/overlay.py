"""Draws what the vision stage sees, for a person to check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.vision.box import Box
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate.vision.search.zone import Zone

_MAX_SIDE_PX = 640
_MARK_BGR, _IGNORED_BGR, _ZONE_BGR = (110, 220, 60), (150, 150, 150), (60, 190, 255)
_FULL_OPACITY = 0.55  # of the patch that counts most
_IGNORED = 0.1  # of that patch's weight
_GAP = 0.65  # patches overlap a little; drawn this much smaller, each can be told from the next
_OUTSIDE_ZONE = 0.45  # brightness
_FONT, _LINE_PX, _MARGIN_PX = (cv2.FONT_HERSHEY_SIMPLEX, 0.5), 18, 6


@dataclass(frozen=True)
class Snapshot:
    """A small copy of a frame, with the zones, faces and patches in it. Taking one is cheap; drawing is not."""

    image: Image
    zones: Mapping[str | None, Zone]
    faces: Mapping[str | None, Box]
    """By their zone, in the copy's pixels."""
    patches: tuple[tuple[Box, float], ...]
    """Each with its weight, as a share of the largest on its face."""

    @classmethod
    def take(cls, image: Image, faces: Mapping[str | None, FaceTracker], zones: Mapping[str | None, Zone]) -> Self:
        """Copy `image`, which has just been measured."""
        scale = min(1.0, _MAX_SIDE_PX / max(image.shape[:2]))
        small = np.asarray(cv2.resize(image, [max(1, round(scale * side)) for side in image.shape[1::-1]]), np.uint8)
        boxes, patches = {}, list[tuple[Box, float]]()
        for zone, face in faces.items():
            box, weights = face.box, face.patches.combiner.weights
            boxes[zone] = Box(scale * box.x, scale * box.y, scale * box.size, box.angle_deg)
            squares = [
                Box(at.real, at.imag, scale * face.patches.side_px) for at in (scale * face.patches.places).tolist()
            ]
            patches += zip(squares, (weights / (weights.max() or 1)).tolist(), strict=True)
        return cls(small, zones, boxes, tuple(patches))

    def draw(self) -> Image:
        """Return the picture with faces and empty zones named, patches tinted by weight, and the rest dimmed."""
        image, line_px = (_OUTSIDE_ZONE * self.image).astype(np.uint8), 1 + self.image.shape[1] // 400
        size = image.shape[1::-1] * 2
        bounds = {name: np.rint(np.multiply(zone, size)).astype(int).tolist() for name, zone in self.zones.items()}
        for left, top, right, bottom in bounds.values():
            image[top:bottom, left:right] = self.image[top:bottom, left:right]
        for name, (left, top, right, bottom) in bounds.items():
            if self.zones[name] != Zone():
                cv2.rectangle(image, (left, top), (right - 1, bottom - 1), _ZONE_BGR, line_px)
            if name not in self.faces and list(bounds.values()).count(bounds[name]) == 1:
                _label(image, name, (left, top + _LINE_PX), (left, right), _ZONE_BGR)
        for patch, weight in self.patches:
            if 0 <= patch.x < image.shape[1] and 0 <= patch.y < image.shape[0]:
                left, top, right, bottom = patch.bounds(image.shape, width=_GAP, height=_GAP)
                square = image[top:bottom, left:right]
                square[:] = square + (np.array(_MARK_BGR) - square) * _FULL_OPACITY * weight
                cv2.rectangle(
                    image, (left, top), (right - 1, bottom - 1), _MARK_BGR if weight > _IGNORED else _IGNORED_BGR
                )
        for name, box in self.faces.items():
            corners = cv2.boxPoints(((box.x, box.y), (box.size, 1.1 * box.size), box.angle_deg))
            outline = [np.rint(corners).astype(np.int32)]
            cv2.polylines(image, outline, isClosed=True, color=_MARK_BGR, thickness=line_px, lineType=cv2.LINE_AA)
            (left, top), bottom = corners.min(axis=0).tolist(), float(corners[:, 1].max())
            baseline = top - _MARGIN_PX if top >= _LINE_PX + _MARGIN_PX else bottom + _LINE_PX
            _label(image, name, (left, baseline), bounds[name][::2], _MARK_BGR)
        return image


def _label(image: Image, name: str | None, at: tuple[float, float], edges: Sequence[int], bgr: Sequence[int]) -> None:
    """Write `name` with its baseline starting `at` a point. It is moved and shortened to stay between the `edges`."""
    if not name:
        return
    left, right = edges[0] + _MARGIN_PX, edges[1] - _MARGIN_PX
    texts = [name, *(f"{name[:length]}..." for length in range(len(name) - 1, 0, -1))]
    text = next((text for text in texts if _width_px(text) <= right - left), name[0])
    origin = round(max(min(at[0], right - _width_px(text)), left)), round(at[1])
    for color, line_px in (((0, 0, 0), 3), (bgr, 1)):
        cv2.putText(image, text, origin, *_FONT, color, line_px, cv2.LINE_AA)


def _width_px(text: str) -> int:
    return cv2.getTextSize(text, *_FONT, 1)[0][0]
