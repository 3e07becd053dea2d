"""A small grey copy of part of a picture, on which motion is measured."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.jit import subkernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.yuv import Plane

Grid: TypeAlias = NDArray[np.int32]


@subkernel
def read_grid(luma: Plane, left: int, top: int, cell_px: int, grid: Grid) -> None:
    """Fill `grid` with the sum of four pixels from each square cell. Beyond the picture, its edge repeats."""
    rows, offset, step, width = luma
    pixels, (height, stride) = rows.flat, rows.shape
    # Unsigned indices spare numba its test for negative ones.
    columns = scratch(2 * grid.shape[1], np.uintp)
    for index in range(len(columns)):
        columns[index] = step * min(max(left + (2 * index + 1) * cell_px // 4, 0), width - 1) + offset
    for row in range(grid.shape[0]):
        upper = np.uintp(stride * min(max(top + (4 * row + 1) * cell_px // 4, 0), height - 1))
        lower = np.uintp(stride * min(max(top + (4 * row + 3) * cell_px // 4, 0), height - 1))
        for column in range(grid.shape[1]):
            first, second = columns[2 * column], columns[2 * column + 1]
            total = pixels[upper + first] + pixels[upper + second] + pixels[lower + first] + pixels[lower + second]
            grid[row, column] = total
