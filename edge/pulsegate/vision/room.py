"""Watches the background: its light, which no pulse changes, and whether anything in it has moved."""

import math

import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.jit import kernel
from pulsegate.core.samples import Rgb
from pulsegate.vision.box import Box

_COLUMNS, _ROWS = 8, 6
_LINES, _POINTS = 4, 32  # read in each cell
_DARK, _BRIGHT = 4.0, 252.0  # outside these a cell cannot show a change of light
_MIN_CELLS = 2
_BASELINE_WEIGHT = 0.03
_CHANGE = 0.04  # of a cell's brightness; a person who enters changes several cells by far more


@kernel
def _read_cells(image: Image) -> Floats:
    """Return the mean blue, green and red of each cell of a grid, from a few runs of pixels."""
    height, width = image.shape[:2]
    rows = image.reshape(height, -1)
    points = max(1, min(_POINTS, width // _COLUMNS))
    slack = max(0, width // _COLUMNS - points)
    cells = np.zeros((_ROWS * _COLUMNS, 3))
    sums = np.empty(3 * points, np.uint16)
    for cell in range(len(cells)):
        sums[:] = 0
        for line in range(_LINES):
            row = (2 * (cell // _COLUMNS * _LINES + line) + 1) * height // (2 * _ROWS * _LINES)
            left = cell % _COLUMNS * width // _COLUMNS + slack * line // _LINES
            run = rows[row, 3 * left : 3 * (left + points)]
            for index in range(len(run)):
                sums[index] += run[index]
        blue = green = red = 0
        for point in range(points):
            blue += sums[3 * point]
            green += sums[3 * point + 1]
            red += sums[3 * point + 2]
        cells[cell, 0], cells[cell, 1], cells[cell, 2] = blue, green, red
    return cells / (_LINES * points)


@kernel
def _common_light(image: Image, x: float, y: float, size: float, baselines: Floats, levels: Floats) -> Floats:
    """Return the light that the cells away from the face share, or NaN. The last two arguments are state.

    It is their median change against their running `baselines`, plus the `levels` that those have taken up.
    """
    cells = _read_cells(image)
    height, width = image.shape[0] / _ROWS, image.shape[1] / _COLUMNS
    changes = np.empty(len(cells))
    light = levels.copy()
    for channel in range(3):
        count = 0
        for cell in range(len(cells)):
            value = math.log(cells[cell, channel] + 1e-3)
            if math.isnan(baselines[cell, channel]):
                baselines[cell, channel] = value
            change = value - baselines[cell, channel]
            baselines[cell, channel] += _BASELINE_WEIGHT * change
            beside = abs((cell % _COLUMNS + 0.5) * width - x) > 0.4 * (size + width)
            above = (cell // _COLUMNS + 1) * height < y - 0.6 * size
            if (beside or above) and _DARK < cells[cell, channel] < _BRIGHT:
                place = count  # an insertion sort: numba's own median takes seconds to compile
                while place and changes[place - 1] > change:
                    changes[place] = changes[place - 1]
                    place -= 1
                changes[place] = change
                count += 1
        if count >= _MIN_CELLS:
            median = (changes[(count - 1) // 2] + changes[count // 2]) / 2
            light[channel] += median
            levels[channel] += _BASELINE_WEIGHT * median
        elif channel == 1:
            light[channel] = math.nan
    return light


class RoomLight:
    """The light on the background. It is a median over cells, so a bystander or a screen in a few does not count."""

    def __init__(self) -> None:
        self._baselines = np.full((_ROWS * _COLUMNS, 3), np.nan)
        self._levels = np.zeros(3)

    def measure(self, image: Image, face: Box) -> Rgb | None:
        """Return the log of the light, from an arbitrary zero, or `None` if too little background shows."""
        blue, green, red = _common_light(image, face.x, face.y, face.size, self._baselines, self._levels).tolist()
        return None if math.isnan(green) else (red, green, blue)


class RoomWatch:
    """Tells whether the picture has changed since it was last marked, so that an empty room need not be searched."""

    def __init__(self) -> None:
        self._marked: Floats | None = None

    def mark(self, image: Image) -> None:
        """Remember this picture."""
        self._marked = _read_cells(image)

    def changed(self, image: Image) -> bool:
        """Return whether any part differs from the marked picture."""
        if self._marked is None:
            return True
        return bool(np.any(np.abs(_read_cells(image) - self._marked) > 1 + _CHANGE * self._marked))
