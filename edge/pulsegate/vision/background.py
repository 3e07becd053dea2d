"""Measures the light on the background, which no pulse changes."""

import math
from collections.abc import Iterable

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.observation import Background, Rgb
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box
from pulsegate.vision.common_light import common_light, light_state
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
def _read_cells(
    planes: tuple[Plane, Plane, Plane], matrix: Floats, before: Floats, levels: Floats, steps: Floats
) -> None:
    """Fill `levels` with each cell's log red, green and blue, and `steps` with its change of brightness."""
    for channel in range(3):
        rows, offset, step, width = planes[channel]
        pixels, points = rows.flat, max(1, min(_POINTS * width // planes[0][3], width // _COLUMNS))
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
            levels[cell, channel] = total / (_LINES * points)
    convert_means(levels, matrix)
    for cell in range(len(levels)):
        steps[cell] = 0.0
        for channel in range(3):
            levels[cell, channel] = log_level(levels[cell, channel])
            steps[cell] += (levels[cell, channel] - before[cell, channel]) / 3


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


@kernel
def _light_and_ripple(
    levels: Floats, steps: Floats, step_s: float, lights: Floats, ripples: Floats
) -> tuple[Rgb | None, float]:
    return common_light(levels, steps, step_s, lights), ripple(steps, step_s, ripples)


class BackgroundIllumination:
    """It is a median over the cells of a grid, so a bystander or a screen in a few of them does not count."""

    def __init__(self, frame: Frame) -> None:
        self._t_s = frame.t_s
        (self._before, self._levels), self._steps = np.zeros((2, _ROWS * _COLUMNS, 3)), np.empty(_ROWS * _COLUMNS)
        _read_cells(frame.planes, frame.matrix, self._before, self._levels, self._steps)
        self._light, self._ripple = light_state(_ROWS * _COLUMNS), ripple_state(_ROWS * _COLUMNS)

    def measure(self, frame: Frame, people: Iterable[SkinRois]) -> Background:
        """Return the light on the cells that show none of `people`."""
        step_s, self._t_s = float(abs(frame.t_s - self._t_s)), frame.t_s
        self._before, self._levels = self._levels, self._before
        _read_cells(frame.planes, frame.matrix, self._before, self._levels, self._steps)
        for person in people:
            _exclude_person(self._levels, *frame.shape, person.pose, person.tone, self._steps)
        return Background(*_light_and_ripple(self._levels, self._steps, step_s, self._light, self._ripple))

    def jumps(self, frame: Frame) -> list[Box]:
        """Return the cells that have changed abruptly with `frame`, which was measured last."""
        high, wide = frame.shape[0] / _ROWS, frame.shape[1] / _COLUMNS
        cells = np.flatnonzero(np.abs(self._levels - self._before).max(axis=1) > _CUT_STEP).tolist()
        return [Box((cell % _COLUMNS + 0.5) * wide, (cell // _COLUMNS + 0.5) * high, max(wide, high)) for cell in cells]
