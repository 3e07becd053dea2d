"""The colours of a person's head and shoulders on a coarse grid, and how far two such grids differ.

Cells are compared by the Birchfield-Tomasi dissimilarity (doi:10.1109/34.677269), which ignores a shift of half a cell.
"""

import math
from typing import NamedTuple

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.jit.median import median
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box
from pulsegate.vision.patches.layout import Pose
from pulsegate.vision.patches.means import convert_means

_COLUMNS, _ROWS, _SIDE, _TOP = 10, 12, 0.2, -0.8  # the last two in face widths: from the crown down to the chest
_PLACES = (_SIDE * (np.arange(_COLUMNS) - (_COLUMNS - 1) / 2) + 1j * (_TOP + _SIDE * np.arange(_ROWS)[:, None])).ravel()
_FACE, _HAIR, _CLOTHES, _ROOM, _UNUSED = range(5)
_ASIDE, _ON_HEAD = np.abs(_PLACES.real), _PLACES.imag < 0.5
_PARTS = np.select(
    [
        (_ASIDE < 0.4) & (np.abs(_PLACES.imag) < 0.5),
        (_ASIDE < 0.6) & _ON_HEAD,
        _PLACES.imag > 0.7,
        (_ASIDE > 0.8) & _ON_HEAD,
    ],
    [_FACE, _HAIR, _CLOTHES, _ROOM],
    _UNUSED,
)
_POINTS = 4  # read along each side of a cell; a mean of all its pixels costs five times as much
_BLACK = 12.0  # levels added before the log, so that a codec's errors in dark clothes do not count as a change
_TINT_WEIGHT = 2.0  # a change of tint counts this much more than one of brightness, which shade also causes
# In log units: a cell that differs by this counts in full. Those of a still person differ by a few percent of it. In a
# grey picture people differ by about 0.6 of what they do in colour.
_OTHER_COLOR, _OTHER_GREY = 0.15, 0.09
_ARM_ALLOWANCE = 0.12  # with the smallest limit, it allows for an arm that covers a third of the chest
_FACE_LIMIT_SHARE = 0.7  # of the limit; different people's faces alone differed by 0.3 and more
_MIN_CELLS = 4  # of a part, inside the picture
# Differences of the room. A lamp on one side made 0.5, of which the change on the person explained 0.17 to 0.35.
_ROOM_CHANGED, _RELIT = 0.35, 0.2


class Difference(NamedTuple):
    """How far two figures differ, once the change of light is taken out."""

    parts: list[float]
    """From 0 to 1 for each of the face, the hair and the clothes that is in the picture, the smallest first."""
    face: float
    clothes: float
    """Those two by name; 0 if out of the picture."""
    room_changed: bool
    """Whether the room beside the head has another colour."""
    relit: bool
    """Whether it has changed as the person has, which only the light does."""

    @property
    def overall(self) -> float:
        """The mean of the parts."""
        return sum(self.parts) / len(self.parts)

    @property
    def uncovered(self) -> float:
        """The same for the two parts that agree best, the better counting twice: a hand may cover the third."""
        return (2 * self.parts[0] + self.parts[:2][-1]) / 3

    def is_within(self, limit: float) -> bool:
        """Return whether the figures agree to within `limit`, but for what a hand and its arm can cover.

        Under other clothes the face must agree closely: the hair may still show above somebody who stands in front.
        """
        return self.uncovered < limit and (
            self.clothes < limit + _ARM_ALLOWANCE or self.face < _FACE_LIMIT_SHARE * limit
        )


@kernel
def _read_cells(planes: tuple[Plane, Plane, Plane], matrix: Floats, pose: Pose, cells: Floats) -> None:
    """Fill `cells` with log red over green, green, and blue over green, or with NaN outside the picture."""
    (centre, span), full_height, full_width = pose, len(planes[0][0]), planes[0][3]
    side_px = _SIDE * math.hypot(span.real, span.imag)
    columns = scratch(_POINTS, np.uintp)  # unsigned indices spare numba its test for negative ones
    for channel in range(3):
        rows, offset, step, width = planes[channel]
        pixels, scale_x, scale_y = rows.flat, width / full_width, len(rows) / full_height
        for cell in range(len(cells)):
            at = centre + span * _PLACES[cell]
            left, top = at.real - side_px / 2, at.imag - side_px / 2
            if not (0 <= left < full_width - side_px and 0 <= top < full_height - side_px):
                cells[cell, channel] = math.nan
                continue
            for point in range(_POINTS):
                columns[point] = offset + step * int((left + side_px * (point + 0.5) / _POINTS) * scale_x)
            total = 0
            for line in range(_POINTS):
                start = np.uintp(rows.shape[1] * int((top + side_px * (line + 0.5) / _POINTS) * scale_y))
                for point in range(_POINTS):
                    total += pixels[start + columns[point]]
            cells[cell, channel] = total / _POINTS**2
    convert_means(cells, matrix)
    for cell in range(len(cells)):
        green = cells[cell, 1] + _BLACK
        cells[cell, 0] = _TINT_WEIGHT * math.log((cells[cell, 0] + _BLACK) / green)
        cells[cell, 2] = _TINT_WEIGHT * math.log((cells[cell, 2] + _BLACK) / green)
        cells[cell, 1] = math.log(green)


@kernel
def _compare(old: Floats, new: Floats, sums: Floats) -> None:
    """Add to each part's row of `sums` its cells' differences without the change of light, with it, and their count."""
    steps, squares = scratch(len(old), np.float64), scratch((len(old), 2), np.float64)
    for trait in range(3):
        left = right = 0.0  # the change of light is a median on each side, because a lamp may stand to one side
        for side in range(2):
            count = 0
            for cell in range(len(old)):
                step = new[cell, trait] - old[cell, trait]
                if (_PLACES[cell].real > 0) == side and not math.isnan(step):
                    steps[count] = step
                    count += 1
            left, right = right, median(steps, count)
        for cell in range(len(old)):
            lowest = highest = 0.0
            for other in (cell - _COLUMNS, cell - 1, cell + 1, cell + _COLUMNS):
                if 0 <= other < len(old) and abs(other % _COLUMNS - cell % _COLUMNS) <= 1:
                    halfway = (old[other, trait] - old[cell, trait]) / 2
                    lowest = halfway if halfway < lowest else lowest
                    highest = halfway if halfway > highest else highest
            for column, light in enumerate((left + (right - left) * (_PLACES[cell].real + 0.5), 0.0)):
                step = new[cell, trait] - old[cell, trait] - light
                beyond = 0.0 if lowest <= step <= highest else step - (lowest if step < 0 else highest)
                squares[cell, column] += beyond * beyond
    full = _OTHER_GREY
    for cell in range(len(old)):
        full = _OTHER_COLOR if abs(old[cell, 0]) > 0 else full
    for cell in range(len(old)):
        if not math.isnan(squares[cell, 0]):
            for column in range(2):
                sums[_PARTS[cell], column] += min(math.sqrt(squares[cell, column]) / full, 1.0)
            sums[_PARTS[cell], 2] += 1


class Figure:
    """The head and shoulders around a face's `box`, in one frame."""

    def __init__(self, frame: Frame, box: Box) -> None:
        self._cells = np.empty((len(_PLACES), 3))
        _read_cells(frame.planes, frame.matrix, box.pose, self._cells)

    def difference(self, later: "Figure") -> Difference:
        """Return how far a `later` figure differs from this one; in full, if they have no part in common."""
        sums = np.zeros((_UNUSED + 1, 3))
        _compare(self._cells, later._cells, sums)
        *person, (room, room_with_light, room_cells), _ = sums.tolist()
        # Something that covers half the figure passes for a change of light, so the light may also have stayed.
        column = sum(row[1] - row[0] for row in person) < 0
        parts = {part: row[column] / row[2] for part, row in enumerate(person) if row[2] >= _MIN_CELLS}
        return Difference(
            parts=sorted(parts.values()) or [1.0],
            face=parts.get(_FACE, 0.0),
            clothes=parts.get(_CLOTHES, 0.0),
            room_changed=room_with_light > _ROOM_CHANGED * room_cells,
            relit=room_with_light - room > _RELIT * room_cells,
        )
