"""Watches the background: its light, which no pulse changes."""

import math
from collections.abc import Iterable

import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.jit.median import median
from pulsegate.core.observation import Background
from pulsegate.vision.patches.layout import Pose
from pulsegate.vision.patches.skin import log_level, skin_likeness
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.ripple import ripple, ripple_state

_COLUMNS, _ROWS = 8, 6
_LINES, _POINTS = 4, 32  # read in each cell
_DARK, _BRIGHT = math.log(5), math.log(253)  # outside these a cell cannot show a change of light
_CHEEK, _HAIRLINE, _NECK = 0.42, 0.55, 0.9  # how far from the face's centre skin reaches, in face widths
_SKIN_LIKE = 0.25  # dark hair stays under this, and a cell that is half skin does not
_OTHER_GREY = 0.4  # in log units, for a picture without colour, in which nearly every grey is like the skin's
_MIN_CELLS = 2
_BASELINE_WEIGHT = 0.03


@kernel
def _read_cells(image: Image, cells: Floats) -> None:
    """Fill `cells` with the log red, green and blue of each cell of a grid, from a few runs of pixels."""
    pixels, (height, width, _) = image.reshape(-1), image.shape
    points = max(1, min(_POINTS, width // _COLUMNS))
    slack = max(0, width // _COLUMNS - points)
    for cell in range(len(cells)):
        blue = green = red = 0
        for line in range(_LINES):
            row = (2 * (cell // _COLUMNS * _LINES + line) + 1) * height // (2 * _ROWS * _LINES)
            start = row * width + cell % _COLUMNS * width // _COLUMNS + slack * line // _LINES
            for point in range(points):
                blue += pixels[np.uintp(3 * (start + point))]
                green += pixels[np.uintp(3 * (start + point) + 1)]
                red += pixels[np.uintp(3 * (start + point) + 2)]
        for channel, total in enumerate((red, green, blue)):
            cells[cell, channel] = log_level(total / (_LINES * points))


@kernel
def _exclude_person(cells: Floats, width: int, height: int, pose: Pose, tone: Floats, marks: Floats) -> int:
    """Mark with NaN the cells on a person's head and chest, and those that are clipped. Return how many are left."""
    centre, span = pose
    face_px, count = math.hypot(span.real, span.imag), 0
    margin = 0.4 * max(width / _COLUMNS, height / _ROWS) / face_px
    for cell in range(len(cells)):
        at = complex((cell % _COLUMNS + 0.5) * width / _COLUMNS, (cell // _COLUMNS + 0.5) * height / _ROWS)
        place = (at - centre) * span.conjugate() * (1 / face_px**2)
        clear = abs(place.real) > _CHEEK + margin or place.imag < -_HAIRLINE - margin
        if place.real**2 + place.imag**2 < (_NECK + margin) ** 2:  # ears and neck are told by their colour
            if tone[0] or tone[1]:
                clear = clear and skin_likeness(cells[cell, 0], cells[cell, 1], cells[cell, 2], tone) < _SKIN_LIKE
            else:
                clear = clear and abs(cells[cell, 1] - tone[2]) > _OTHER_GREY
        if not (clear and _DARK < cells[cell, 1] < _BRIGHT):
            marks[cell] = math.nan
        count += not math.isnan(marks[cell])
    return count


@kernel
def _common_light(cells: Floats, last: Floats, baselines: Floats, light: Floats, uneven: Floats) -> None:
    """Update the first row of `light` with what the marked cells share, and add their further change to `uneven`.

    The light is their median change against their running `baselines`, plus the level that those have taken up, which
    is its second row.
    """
    changes = np.empty(len(cells))
    for channel in range(3):
        count = np.intp(0)
        for cell in range(len(cells)):
            change = cells[cell, channel] - baselines[cell, channel]
            baselines[cell, channel] += _BASELINE_WEIGHT * change
            if not math.isnan(uneven[cell]) and _DARK < cells[cell, channel] < _BRIGHT:
                changes[count] = change
                count += 1
        common = median(changes, count)
        step = light[1, channel] + common - light[0, channel]
        light[0, channel] += step
        light[1, channel] += _BASELINE_WEIGHT * common
        for cell in range(len(cells)):
            uneven[cell] += (cells[cell, channel] - last[cell, channel] - step) / 3


class BackgroundIllumination:
    """The light on the background. It is a median over cells, so a bystander or a screen in a few does not count."""

    def __init__(self, frame: Frame) -> None:
        self._t_s = frame.t_s
        self._cells, self._last = np.empty((2, _ROWS * _COLUMNS, 3))
        _read_cells(frame.image, self._cells)
        self._baselines = self._cells.copy()
        self._light = np.zeros((2, 3))
        self._uneven = np.empty(_ROWS * _COLUMNS)
        self._ripple = ripple_state(_ROWS * _COLUMNS)

    def measure(self, frame: Frame, people: Iterable[SkinRois]) -> Background:
        """Return the light on the cells that show none of `people`."""
        step_s, self._t_s = abs(frame.t_s - self._t_s), frame.t_s
        self._cells, self._last = self._last, self._cells
        _read_cells(frame.image, self._cells)
        (height, width, _), visible = frame.image.shape, len(self._cells)
        self._uneven.fill(0)
        for person in people:
            visible = _exclude_person(self._cells, width, height, person.pose, person.tone, self._uneven)
        _common_light(self._cells, self._last, self._baselines, self._light, self._uneven)
        red, green, blue = self._light[0].tolist()
        light = (red, green, blue) if visible >= _MIN_CELLS else None
        return Background(light, ripple(self._uneven, step_s, self._ripple))
