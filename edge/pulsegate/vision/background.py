"""Measures the light on the background, which no pulse changes."""

import math
from collections.abc import Iterable

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.observation import Background
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box
from pulsegate.vision.common_light import CommonLight
from pulsegate.vision.patches.layout import Pose
from pulsegate.vision.patches.means import convert_means
from pulsegate.vision.patches.skin import log_level, may_be_skin
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.ripple import ripple, ripple_state

_COLUMNS, _ROWS = 8, 6
_LINES, _POINTS = 4, 32  # read in each cell
_CUT_STEP = 0.1  # of a cell's log colour in one frame; a person who sits there changes it by far less
_CHEEK, _HAIRLINE, _NECK = 0.42, 0.55, 0.9  # how far from the face's centre skin reaches, in face widths


@kernel
def _read_cells(planes: tuple[Plane, Plane, Plane], matrix: Floats, levels: Floats, steps: Floats) -> None:
    """Renew the log red, green and blue of each cell of a grid, and fill `steps` with their changes of brightness."""
    means = np.empty_like(levels)
    for channel in range(3):
        rows, offset, step, width = planes[channel]
        pixels, points = rows.reshape(-1), max(1, min(_POINTS * width // planes[0][3], width // _COLUMNS))
        slack = max(0, width // _COLUMNS - points)
        for cell in range(len(levels)):
            total = 0
            for line in range(_LINES):
                row = (2 * (cell // _COLUMNS * _LINES + line) + 1) * len(rows) // (2 * _ROWS * _LINES)
                start = (
                    row * rows.shape[1] + offset + step * (cell % _COLUMNS * width // _COLUMNS + slack * line // _LINES)
                )
                for point in range(points):
                    total += pixels[np.uintp(start + step * point)]
            means[cell, channel] = total / (_LINES * points)
    convert_means(means, matrix)
    for cell in range(len(levels)):
        steps[cell] = 0.0
        for channel in range(3):
            level = log_level(means[cell, channel])
            steps[cell] += (level - levels[cell, channel]) / 3
            levels[cell, channel] = level


@kernel
def _exclude_person(levels: Floats, height: int, width: int, pose: Pose, tone: Floats, steps: Floats) -> None:
    """Set the steps of the cells on a person's head and chest to NaN."""
    centre, span = pose
    face_px = math.hypot(span.real, span.imag)
    margin = 0.4 * max(width / _COLUMNS, height / _ROWS) / face_px
    for cell in range(len(levels)):
        at = complex((cell % _COLUMNS + 0.5) * width / _COLUMNS, (cell // _COLUMNS + 0.5) * height / _ROWS)
        place = (at - centre) * span.conjugate() * (1 / face_px**2)
        on_body = abs(place.real) <= _CHEEK + margin and place.imag >= -_HAIRLINE - margin
        near = place.real**2 + place.imag**2 < (_NECK + margin) ** 2  # ears and neck are told by their colour
        if on_body or (near and may_be_skin(levels[cell, 0], levels[cell, 1], levels[cell, 2], tone)):
            steps[cell] = math.nan


class BackgroundIllumination:
    """It is a median over the cells of a grid, so a bystander or a screen in a few of them does not count."""

    def __init__(self, frame: Frame) -> None:
        self._t_s = frame.t_s
        self._levels, self._steps = np.zeros((_ROWS * _COLUMNS, 3)), np.empty(_ROWS * _COLUMNS)
        _read_cells(frame.planes, frame.matrix, self._levels, self._steps)
        self._before = self._levels
        self._light = CommonLight(_ROWS * _COLUMNS)
        self._ripple = ripple_state(_ROWS * _COLUMNS)

    def measure(self, frame: Frame, people: Iterable[SkinRois]) -> Background:
        """Return the light on the cells that show none of `people`."""
        step_s, self._t_s = abs(frame.t_s - self._t_s), frame.t_s
        self._before = self._levels.copy()
        _read_cells(frame.planes, frame.matrix, self._levels, self._steps)
        for person in people:
            _exclude_person(self._levels, *frame.shape, person.pose, person.tone, self._steps)
        light = self._light.update(self._levels, self._steps)
        return Background(light, ripple(self._steps, step_s, self._ripple))

    def jumps(self, frame: Frame) -> list[Box]:
        """Return the cells that have changed abruptly with `frame`, which was measured last."""
        high, wide = frame.shape[0] / _ROWS, frame.shape[1] / _COLUMNS
        cells = np.flatnonzero(np.abs(self._levels - self._before).max(axis=1) > _CUT_STEP).tolist()
        return [Box((cell % _COLUMNS + 0.5) * wide, (cell // _COLUMNS + 0.5) * high, max(wide, high)) for cell in cells]
