"""The numba kernel that averages the patches."""

import math

import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.jit import kernel
from pulsegate.vision.patches.layout import Places

_MAX_ROWS = 24  # of a patch; beyond this rows are skipped, since sensor noise is by then far below the pulse
_LEAST_BLUE = 0.15  # of green; in dim, warm light blue sinks to black, and its log would decide skin and weights alone
_VECTOR = 32  # bytes; runs are rounded up to this, because a scalar remainder would cost more than the run


@kernel
def patch_means(image: Image, places: Places, side_px: float, colors: Floats) -> None:
    """Fill `colors` with the mean red, green and blue of a square at each place, or NaN if it leaves the picture.

    Pixels on a square's edge count by the share that lies inside: moving by whole pixels would make steps as large as
    the pulse. Rows are added as plain runs of bytes, in a loop that is free of branches and becomes vector code.
    """
    pixels, (height, width, _) = image.reshape(-1), image.shape
    row_step = int(side_px / _MAX_ROWS) + 1
    stride, rows = 3 * width * row_step, side_px / row_step
    columns = np.empty((3 * (int(side_px) + 2) // _VECTOR + 1) * _VECTOR, np.uint16)
    for patch in range(len(places)):
        x, y = places[patch].real - side_px / 2, (places[patch].imag - side_px / 2) / row_step
        if not (0 <= x < width - side_px and 0 <= y < height // row_step - rows):
            colors[patch, 0] = colors[patch, 1] = colors[patch, 2] = math.nan
            continue
        left, right, top, bottom = int(x), int(x + side_px), int(y), int(y + rows)
        # Unsigned indices spare numba its test for negative ones.
        first, last = np.uintp(top * stride + 3 * left), np.uintp(bottom * stride + 3 * left)
        run = np.uintp(min(len(columns), len(pixels) - int(np.intp(last))))
        for index in range(run):
            columns[index] = pixels[first + index]
        for row in range(top + 1, bottom):
            start = np.uintp(row * stride + 3 * left)
            for index in range(run):
                columns[index] += pixels[start + index]
        above, below, end = y - top, y + rows - bottom, np.uintp(3 * (right - left))
        for channel in range(3):
            inner = upper = lower = 0
            for column in range(right - left):
                at = np.uintp(3 * column + channel)
                inner += columns[at]
                upper += pixels[first + at]
                lower += pixels[last + at]
            total = inner - above * upper + below * lower
            for at, share in ((np.uintp(channel), left - x), (end + np.uintp(channel), x + side_px - right)):
                total += share * (columns[at] - above * pixels[first + at] + below * pixels[last + at])
            colors[patch, 2 - channel] = total / (side_px * rows)
        colors[patch, 2] = max(colors[patch, 2], _LEAST_BLUE * colors[patch, 1])
