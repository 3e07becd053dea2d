"""Where a face is."""

import cmath
import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple, Self

DETECTOR_JITTER = 0.25  # in face widths: twice the usual scatter of a detector's box
_CROSSING, _SAME_PLACE = 0.8, 1.0  # in face widths
_LIKE_SIZE = 0.6  # in log units


class Box(NamedTuple):
    """A square from brow to chin, given by its centre and side, in pixels."""

    x: float
    y: float
    size: float
    angle_deg: float = 0.0
    """How far the face is turned clockwise from upright, as the picture is shown."""

    @classmethod
    def mean(cls, boxes: Sequence[Self], weights: Sequence[float] | None = None) -> Self:
        """Return the mean of boxes that are turned nearly alike."""
        weights = weights or [1.0] * len(boxes)
        first_deg = boxes[0].angle_deg
        rows = [(box.x, box.y, box.size, math.remainder(box.angle_deg - first_deg, 360)) for box in boxes]
        x, y, size, turn_deg = (fmean(column, weights) for column in zip(*rows, strict=True))
        return cls(x, y, size, math.remainder(first_deg + turn_deg, 360))

    def moved(self, dx: float, dy: float) -> Self:
        """Return the box shifted by that many pixels."""
        return type(self)(self.x + dx, self.y + dy, self.size, self.angle_deg)

    def turned(self, turn_deg: float) -> Self:
        """Return the box turned clockwise by that much more."""
        return type(self)(self.x, self.y, self.size, math.remainder(self.angle_deg + turn_deg, 360))

    def mismatch(self, other: Self) -> float:
        """Return how far apart the two are in place or in size, in face widths."""
        return max(math.hypot(self.x - other.x, self.y - other.y) / self.size, abs(math.log(other.size / self.size)))

    def separation(self, other: Self) -> float:
        """Return the distance between the centres, in the mean of the two widths."""
        return 2 * math.hypot(self.x - other.x, self.y - other.y) / (self.size + other.size)

    def crosses(self, other: Self) -> bool:
        """Return whether the two are so near that one head reaches the other's patches."""
        return self.separation(other) < _CROSSING

    def is_at_place_of(self, other: Self) -> bool:
        """Return whether a face that was hidden at one of the two could come back at the other."""
        return self.separation(other) < _SAME_PLACE

    def has_size_of(self, other: Self) -> bool:
        """Return whether the two are near enough in size to be one person's."""
        return abs(math.log(other.size / self.size)) < _LIKE_SIZE

    @property
    def pose(self) -> tuple[complex, complex]:
        """The centre, and the width turned by the angle, as the patches' layout takes them."""
        return complex(self.x, self.y), cmath.rect(self.size, math.radians(self.angle_deg))

    def bounds(self, shape: tuple[int, ...], *, width: float, height: float) -> tuple[int, int, int, int]:
        """Return left, top, right and bottom of a rectangle around the centre, in face widths, cut to a picture."""
        left = min(max(0, round(self.x - width * self.size / 2)), shape[1] - 1)
        top = min(max(0, round(self.y - height * self.size / 2)), shape[0] - 1)
        right = max(min(shape[1], round(self.x + width * self.size / 2)), left + 1)
        bottom = max(min(shape[0], round(self.y + height * self.size / 2)), top + 1)
        return left, top, right, bottom
