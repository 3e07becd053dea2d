"""Small copies of a picture, turned so that a face at some angle stands upright in them."""

import math
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.vision.box import Box

_CROP_SPAN = 1.6  # in face widths


@dataclass(frozen=True)
class View:
    """A copy, and how it lies in the picture."""

    image: Image
    x: float
    y: float
    """The picture's point that the middle of the copy shows."""
    scale: float
    angle_deg: float = 0.0

    @classmethod
    def whole(cls, image: Image) -> Self:
        """Return a picture as its own view."""
        return cls(image, image.shape[1] / 2, image.shape[0] / 2, 1.0)

    @classmethod
    def of(cls, image: Image, bounds: tuple[int, int, int, int], scale: float) -> Self:
        """Copy the part of a picture within left, top, right and bottom."""
        left, top, right, bottom = bounds
        width, height = max(1, round((right - left) * scale)), max(1, round((bottom - top) * scale))
        part = image[top:bottom, left:right]
        if scale < 0.5:
            # Two cheap steps that together average 4 x 4 points; INTER_AREA alone would read every pixel of a 4K frame.
            part = np.asarray(cv2.resize(part, (2 * width, 2 * height), interpolation=cv2.INTER_LINEAR))
        small = cv2.resize(part, (width, height), interpolation=cv2.INTER_LINEAR)
        return cls(np.asarray(small), (left + right) / 2, (top + bottom) / 2, scale)

    @classmethod
    def around(cls, image: Image, box: Box, *, face_px: float) -> Self:
        """Copy enough around `box` for a `close_up` at any angle."""
        span = math.sqrt(2) * _CROP_SPAN
        return cls.of(image, box.bounds(image.shape, width=span, height=span), face_px / box.size)

    def close_up(self, box: Box) -> Self:
        """Return the face in `box` upright. What lies outside the picture is filled from its edge."""
        side = round(_CROP_SPAN * box.size * self.scale)
        return self._warped(box.x, box.y, box.angle_deg, (side, side), cv2.BORDER_REPLICATE)

    def turned(self, angle_deg: float, *, margin_px: int) -> Self:
        """Return all of the copy, and a margin filled from its edge, with faces at that angle upright."""
        top = bottom = left = right = margin_px
        padded = np.asarray(cv2.copyMakeBorder(self.image, top, bottom, left, right, cv2.BORDER_REPLICATE), np.uint8)
        whole = type(self)(padded, self.x, self.y, self.scale)
        cos, sin = abs(math.cos(math.radians(angle_deg))), abs(math.sin(math.radians(angle_deg)))
        height, width = padded.shape[:2]
        size = round(width * cos + height * sin), round(width * sin + height * cos)
        # A cascade passes over the flat corners at almost no cost.
        return whole._warped(self.x, self.y, angle_deg, size, cv2.BORDER_CONSTANT) if angle_deg else whole

    def place(self, box: Box) -> Box:
        """Return a box that was found in this copy as it lies in the picture."""
        cos, sin = math.cos(math.radians(self.angle_deg)), math.sin(math.radians(self.angle_deg))
        dx, dy = (box.x - self.image.shape[1] / 2) / self.scale, (box.y - self.image.shape[0] / 2) / self.scale
        angle_deg = math.remainder(self.angle_deg + box.angle_deg, 360)
        return Box(self.x + cos * dx - sin * dy, self.y + sin * dx + cos * dy, box.size / self.scale, angle_deg)

    def _warped(self, x: float, y: float, angle_deg: float, size: tuple[int, int], border: int) -> Self:
        cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
        turn = np.array([[cos, -sin], [sin, cos]])
        middle = (np.array(self.image.shape[1::-1]) - 1) / 2 + self.scale * np.array([x - self.x, y - self.y])
        matrix = np.column_stack([turn, middle - turn @ (np.array(size) - 1) / 2])
        image = cv2.warpAffine(self.image, matrix, size, None, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, border)
        return type(self)(np.asarray(image), x, y, self.scale, angle_deg)
