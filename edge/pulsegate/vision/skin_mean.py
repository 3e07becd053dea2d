"""The numba kernel that averages the skin."""

import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.jit import kernel

_ROWS = 4  # summed in registers before each store


@kernel
def _product(pixel: np.uint8, factor: np.uint8) -> np.uint32:
    return np.uint32(np.uint16(np.uint16(pixel) * np.uint16(factor)))


@kernel
def weighted_sums(image: Image, weights: Image, left: int, top: int, row_step: int) -> Floats:
    """Return the weighted sums of blue, green and red over a rectangle, which must lie inside `image`.

    `weights` has a row for every `row_step`-th row of the picture, and each pixel's weight three times over. Rows
    are then plain runs of bytes, and the inner loop, free of branches and in 32-bit integers, becomes vector code.
    """
    # Unsigned indices spare numba its test for negative ones.
    pixels, factors, width = image.reshape(-1), weights.reshape(-1), np.uintp(weights.shape[1])
    corner, stride = np.uintp(3 * (top * image.shape[1] + left)), np.uintp(3 * row_step * image.shape[1])
    columns = np.zeros(weights.shape[1], np.uint32)
    grouped = len(weights) - len(weights) % _ROWS
    for first in range(0, grouped, _ROWS):
        for index in range(width):
            total = np.uint32(0)
            for offset in range(_ROWS):
                row = np.uintp(first + offset)
                total += _product(pixels[corner + row * stride + index], factors[row * width + index])
            columns[index] += total
    for rest in range(grouped, len(weights)):
        row = np.uintp(rest)
        for index in range(width):
            columns[index] += _product(pixels[corner + row * stride + index], factors[row * width + index])
    blue = green = red = 0
    for index in range(len(columns) // 3):
        blue += columns[3 * index]
        green += columns[3 * index + 1]
        red += columns[3 * index + 2]
    return np.array([float(blue), float(green), float(red)])


@kernel
def sums_between_pixels(image: Image, weights: Image, x: float, y: float, row_step: int) -> tuple[float, float, float]:
    """Return `weighted_sums` as red, green and blue, at a fractional position, kept inside the picture.

    Moving by whole pixels would make steps as large as the pulse.
    """
    x = min(max(x, 0.0), image.shape[1] - weights.shape[1] // 3 - 1e-6)
    y = min(max(y, 0.0), image.shape[0] - (weights.shape[0] - 1) * row_step - 1 - 1e-6)
    left, top = int(x), int(y)
    across, down = x - left, y - top
    # Linear over the triangle of neighbours that holds the point: three sums, where a bilinear blend needs four.
    corner = int(across + down > 1)
    sums = abs(1 - across - down) * weighted_sums(image, weights, left + corner, top + corner, row_step)
    sums += (1 - down if corner else across) * weighted_sums(image, weights, left + 1, top, row_step)
    sums += (1 - across if corner else down) * weighted_sums(image, weights, left, top + 1, row_step)
    return sums[2], sums[1], sums[0]
