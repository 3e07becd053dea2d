"""Watches the background: its light, which no pulse changes, and whether anything in it has moved."""

import math

import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.jit import kernel
from pulsegate.core.samples import Rgb
from pulsegate.vision.median import median
from pulsegate.vision.patches.layout import Pose
from pulsegate.vision.patches.skin import log_level, skin_likeness
from pulsegate.vision.ripple import ripple, ripple_state

_COLUMNS, _ROWS = 8, 6
_LINES, _POINTS = 4, 32  # read in each cell
_DARK, _BRIGHT = 4.0, 252.0  # outside these a cell cannot show a change of light
_LOG_DARK, _LOG_BRIGHT = math.log(_DARK + 1), math.log(_BRIGHT + 1)
_CHEEK, _HAIRLINE, _NECK = 0.42, 0.55, 0.9  # how far from the face's centre skin reaches, in face widths
_SKIN_LIKE = 0.25  # dark hair stays under this, and a cell that is half skin does not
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
def _is_background(cell: int, width: float, height: float, centre: complex, span: complex, skin: float) -> bool:
    """Return whether a cell of that size lies clear of the head and the chest. Ears and neck are told by `skin`."""
    place = (complex((cell % _COLUMNS + 0.5) * width, (cell // _COLUMNS + 0.5) * height) - centre) / span
    margin = 0.4 * max(width, height) / abs(span)
    if skin > _SKIN_LIKE and abs(place) < _NECK + margin:
        return False
    return abs(place.real) > _CHEEK + margin or place.imag < -_HAIRLINE - margin


@kernel
def _common_light(
    image: Image, centre: complex, span: complex, tone: Floats, baselines: Floats, light: Floats, uneven: Floats
) -> bool:
    """Update `light` with what the cells away from the face share, and return whether there are enough of them.

    It is their median change against their running `baselines`, plus the levels that those have taken up, which are
    its second row. `uneven` gets how much more than the light each cell has changed since the last frame.
    """
    cells = _read_cells(image)
    height, width = image.shape[0] / _ROWS, image.shape[1] / _COLUMNS
    for cell in range(len(cells)):
        lit = _DARK < cells[cell, 1] < _BRIGHT
        for channel in range(3):
            cells[cell, channel] = log_level(cells[cell, channel])
        skin = skin_likeness(cells[cell, 2], cells[cell, 1], cells[cell, 0], tone)
        uneven[cell] = 0.0 if lit and _is_background(cell, width, height, centre, span, skin) else math.nan
    changes, count = np.empty(len(cells)), 0
    for channel in range(3):
        count = 0
        for cell in range(len(cells)):
            if math.isnan(baselines[cell, channel]):
                baselines[cell, channel] = baselines[cell, 3 + channel] = cells[cell, channel]
            change = cells[cell, channel] - baselines[cell, channel]
            baselines[cell, channel] += _BASELINE_WEIGHT * change
            if not math.isnan(uneven[cell]) and _LOG_DARK < cells[cell, channel] < _LOG_BRIGHT:
                changes[count] = change
                count += 1
        common = median(changes, count)
        step = light[1, channel] + common - light[0, channel]
        light[0, channel] += step
        light[1, channel] += _BASELINE_WEIGHT * common
        for cell in range(len(cells)):
            uneven[cell] += (cells[cell, channel] - baselines[cell, 3 + channel] - step) / 3
            baselines[cell, 3 + channel] = cells[cell, channel]
    count = 0
    for cell in range(len(cells)):
        count += not math.isnan(uneven[cell])
    return count >= _MIN_CELLS


class RoomLight:
    """The light on the background. It is a median over cells, so a bystander or a screen in a few does not count."""

    def __init__(self) -> None:
        self._baselines = np.full((_ROWS * _COLUMNS, 6), np.nan)
        self._light = np.zeros((2, 3))
        self._uneven = np.empty(_ROWS * _COLUMNS)
        self._ripple = ripple_state(_ROWS * _COLUMNS)

    def measure(self, image: Image, pose: Pose, tone: Floats, step_s: float) -> tuple[Rgb | None, float]:
        """Return the log of the light, from an arbitrary zero, or `None` if too little shows; and its ripple."""
        shows = _common_light(image, *pose, tone, self._baselines, self._light, self._uneven)
        blue, green, red = self._light[0].tolist()
        return (red, green, blue) if shows else None, ripple(self._uneven, step_s, self._ripple)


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
