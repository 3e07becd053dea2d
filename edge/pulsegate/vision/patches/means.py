"""The numba kernel that averages square regions, on the picture's own planes.

A mean is linear, so it is taken on Y, U and V, and only the means are converted to red, green and blue.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.yuv import Plane
from pulsegate.vision.patches.layout import Places

_MAX_ROWS = 24  # of a patch; beyond this rows are skipped, since sensor noise is by then far below the pulse
_MIN_BLUE = 0.15  # of green; in dim, warm light blue falls to 0, and its log would dominate the patches' weights
_VECTOR = 32  # bytes; runs are rounded up to this, because a scalar remainder would cost more than the run
_ROUNDING = 1e-9  # less chroma than this is an error of rounding; a grey picture must stay exactly grey


@subkernel
def convert_means(means: Floats, matrix: Floats) -> None:
    """Turn each row from the means of a frame's planes into red, green and blue, in place."""
    for row in range(len(means)):
        first, second, third = means[row, 0] - matrix[3, 0], means[row, 1] - matrix[3, 1], means[row, 2] - matrix[3, 2]
        if abs(second) + abs(third) < _ROUNDING:
            second = third = 0.0
        for channel in range(3):
            value = matrix[channel, 0] * first + matrix[channel, 1] * second + matrix[channel, 2] * third
            means[row, channel] = 0.0 if value < 0 else value


@kernel
def patch_means(
    planes: tuple[Plane, Plane, Plane], matrix: Floats, places: Places, side_px: float, colors: Floats
) -> None:
    """Fill `colors` with the mean red, green and blue of a square at each place, or NaN if it leaves the picture.

    Pixels on a square's edge count by the share that lies inside: moving by whole pixels would make steps as large as
    the pulse. Rows are added as plain runs of bytes, in a loop that is free of branches and becomes vector code.
    """
    for channel in range(3):
        rows, offset, step, width = planes[channel]
        pixels, row_step = rows.flat, int(side_px * len(rows) / len(planes[0][0]) / _MAX_ROWS) + 1
        scale_x, scale_y = width / planes[0][3], len(rows) / len(planes[0][0]) / row_step
        stride, wide, high = rows.shape[1] * row_step, side_px * scale_x, side_px * scale_y
        columns = scratch((step * (int(wide) + 2) // _VECTOR + 1) * _VECTOR, np.uint16)
        for patch in range(len(places)):
            x, y = places[patch].real * scale_x - wide / 2, places[patch].imag * scale_y - high / 2
            if not (0 <= x < width - wide and 0 <= y < len(rows) // row_step - high):
                colors[patch, channel] = math.nan
                continue
            left, right, top, bottom = int(x), int(x + wide), int(y), int(y + high)
            # Unsigned indices spare numba its test for negative ones.
            first, last = (
                np.uintp(top * stride + step * left + offset),
                np.uintp(bottom * stride + step * left + offset),
            )
            run = np.uintp(min(len(columns), rows.size - int(np.intp(last))))
            for index in range(run):
                columns[index] = pixels[first + index]
            for row in range(1, bottom - top):
                start = first + np.uintp(row * stride)
                for index in range(run):
                    columns[index] += pixels[start + index]
            inner = upper = lower = 0
            for column in range(right - left):
                at = np.uintp(step * column)
                inner += columns[at]
                upper += pixels[first + at]
                lower += pixels[last + at]
            above, below = y - top, y + high - bottom
            total = inner - above * upper + below * lower
            for at, share in ((np.uintp(0), left - x), (np.uintp(step * (right - left)), x + wide - right)):
                total += share * (columns[at] - above * pixels[first + at] + below * pixels[last + at])
            colors[patch, channel] = total / (wide * high)
    convert_means(colors, matrix)
    for patch in range(len(places)):
        colors[patch, 2] = max(colors[patch, 2], _MIN_BLUE * colors[patch, 1])
