"""The numba kernel that averages the skin."""

import numpy as np

from pulsegate.arrays import Floats, Image
from pulsegate.jit import kernel


@kernel
def weighted_sums(image: Image, weights: Image, left: int, top: int, row_step: int) -> Floats:
    """Return the weighted sums of blue, green and red over a rectangle, which must lie inside `image`.

    `weights` has a row for every `row_step`-th row of the picture, and each pixel's weight three times over. Rows
    are then plain runs of bytes, and the inner loop, free of branches and in 32-bit integers, becomes vector code.
    """
    rows = image.reshape(image.shape[0], -1)
    width = weights.shape[1]
    columns = np.zeros(width, np.uint32)
    for row in range(weights.shape[0]):
        pixels = rows[top + row * row_step, 3 * left : 3 * left + width]
        factors = weights[row]
        for index in range(width):
            columns[index] += np.uint32(np.uint16(np.uint16(pixels[index]) * np.uint16(factors[index])))
    blue = green = red = 0
    for index in range(width // 3):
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
