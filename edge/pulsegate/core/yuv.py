"""A picture as cameras and decoders store it: luma and two chroma planes, with their matrix and range."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, Self, TypeAlias

import cv2
import numpy as np

from pulsegate.core.arrays import Floats, Image

Plane: TypeAlias = tuple[Image, int, int, int]
"""One channel: its contiguous rows of bytes, which may be padded or hold other channels too; the offset of its first
sample in a row; the step between its samples; and its width. A plain tuple, because numba takes those fastest."""

BT601, BT709, BT2020 = (0.299, 0.114), (0.2126, 0.0722), (0.2627, 0.0593)  # the weights of red and blue in luma


def plane_of(pixels: Image) -> Plane:
    """Return a two-dimensional array as a plane."""
    return pixels if pixels.flags.carray else np.array(pixels, order="C"), 0, 1, pixels.shape[1]


def pixels_of(plane: Plane) -> Image:
    """Return a plane's samples, without copying them."""
    rows, offset, step, width = plane
    return rows[:, offset : offset + width * step : step]


@cache
def color_matrix(weights: tuple[float, float], *, full_range: bool) -> Floats:
    """Return the matrix from Y, U and V to red, green and blue, and as a fourth row the values that mean black."""
    red, blue = weights
    green, (luma, chroma) = 1 - red - blue, (1, 2) if full_range else (255 / 219, 2 * 255 / 224)
    u, v = chroma * (1 - blue), chroma * (1 - red)
    black = (0 if full_range else 16, 128, 128)
    return np.array([(luma, 0, v), (luma, -u * blue / green, -v * red / green), (luma, u, 0), black], np.float64)


class Yuv(NamedTuple):
    """Any subsampling and any 8-bit layout, such as I420, NV12 and YUYV."""

    planes: tuple[Plane, Plane, Plane]
    matrix: Floats
    """As `color_matrix` gives it."""

    @classmethod
    def i420(cls, rows: Image, width: int, matrix: Floats) -> Self:
        """Take rows of luma, followed by the rows of U and then of V, which are half as long."""
        height = len(rows) * 2 // 3
        chroma = rows[height:].reshape(2, height // 2, -1)
        u, v = (chroma[0], 0, 1, width // 2), (chroma[1], 0, 1, width // 2)
        return cls(((rows[:height], 0, 1, width), u, v), matrix)

    @classmethod
    def nv12(cls, luma: Image, chroma: Image, width: int, matrix: Floats) -> Self:
        """Take rows of luma, and rows in which U and V alternate."""
        return cls(((luma, 0, 1, width), (chroma, 0, 2, (width + 1) // 2), (chroma, 1, 2, (width + 1) // 2)), matrix)

    @classmethod
    def yuyv(cls, rows: Image, width: int, matrix: Floats) -> Self:
        """Take rows that hold Y, U, Y and V for each pair of pixels."""
        return cls(((rows, 0, 2, width), (rows, 1, 4, width // 2), (rows, 3, 4, width // 2)), matrix)

    def mapped(self, change: Callable[[Image], Image]) -> Self:
        """Return the picture with a change of geometry, such as a rotation, made to each plane."""
        y, u, v = (plane_of(change(pixels_of(plane))) for plane in self.planes)
        return type(self)((y, u, v), self.matrix)

    def to_bgr(self) -> Image:
        """Convert the whole picture, which costs far more than measuring it."""
        luma, *chroma = map(pixels_of, self.planes)
        merged = cv2.merge(
            [luma, *(cv2.resize(part, luma.shape[::-1], interpolation=cv2.INTER_NEAREST) for part in chroma)]
        )
        mix = self.matrix[2::-1]
        return np.asarray(cv2.transform(merged, np.column_stack([mix, -mix @ self.matrix[3]])), np.uint8)
