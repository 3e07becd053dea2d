"""Measures how the shoulders, the chest, the head and the room beside it move, along the face's own axes.

One step of Lucas-Kanade for each part, on a coarse grid of log luma. Each block's mean is left out, so that a change
of light is not taken for motion. The head and the room are there to tell breaths from sway and from a rocking camera.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.observation import CHEST_PARTS
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box

Blocks: TypeAlias = NDArray[np.bool_]

_INTERVAL_S = 0.18  # gives about 5 Hz at the usual frame rates
CELL, BLOCK = 0.055, 4  # a cell's side in face widths, and a block's side in cells
# Each block's index in `CHEST_PARTS`. The face's centre is under the second row; jaw, ears and hair are left out.
_LAYOUT = (
    "55..3344..55",
    "55..3344..55",
    "....3344....",
    ".000....111.",
    ".000....111.",
    ".0002..2111.",
    ".0022222211.",
    ".2222222222.",
    ".2222222222.",
)
PARTS = np.array([[-1 if part == "." else int(part) for part in row] for row in _LAYOUT], np.int64)
_CHEST, _ROOM = CHEST_PARTS.index("chest"), CHEST_PARTS.index("room")
BODY: Blocks = (PARTS >= 0) & (PARTS <= _CHEST)
PLACES = CELL * BLOCK * (np.arange(12) - 5.5 + 1j * (np.arange(9)[:, None] - 1.5))
"""Of the blocks' centres, from the face's: right, plus i times down, in face widths."""
_ROWS, _COLUMNS = (BLOCK * blocks + 2 for blocks in PARTS.shape)  # with a border for the gradients
_FIRST_CELL = -CELL * complex((_COLUMNS - 1) / 2, 2 * BLOCK + 0.5)  # from the face's centre
_LOG = np.log(np.arange(9 * 256) / 9 + 16)  # of a sum of 9 pixels; the offset keeps down the noise of dark clothes
_FULL_TEXTURE = 0.05  # squared gradients in a block; more counts no further, so that no single edge decides
_DAMPING = 0.02  # about the sensor's noise in a bare part, which then stands still
_MIN_CHEST_BLOCKS = 2
_MAX_MISMATCH, _MAX_TURN_DEG = 0.12, 12.0  # the grid stays in place until the face has moved this far from it


@subkernel
def _read_cells(luma: Plane, first: complex, step: complex, cells: Floats) -> None:
    """Fill `cells` with the log mean of 3 x 3 pixels each, or with NaN outside the picture."""
    rows, offset, pitch, width = luma
    pixels, (height, stride) = rows.flat, rows.shape
    x, y = round(step.real / 3), round(step.imag / 3)
    across, down, margin = x * pitch + y * stride, x * stride - y * pitch, abs(x) + abs(y)
    for row in range(_ROWS):
        for column in range(_COLUMNS):
            at = first + step * complex(column, row)
            cells[row, column] = math.nan
            if margin <= at.real < width - margin and margin <= at.imag < height - margin:
                centre, total = int(at.imag) * stride + int(at.real) * pitch + offset, 0
                for i in range(-1, 2):
                    for j in range(-1, 2):
                        total += pixels[np.uintp(centre + i * down + j * across)]
                cells[row, column] = _LOG[total]


@subkernel
def _vertical(now: Floats, before: Floats, row: int, column: int) -> tuple[float, float, float]:
    """Filter along a column: return the two pictures' sum smoothed, its difference, and their change smoothed."""
    above, at, below, across = np.uintp(row - 1), np.uintp(row), np.uintp(row + 1), np.uintp(column)
    new = now[above, across] + 4 * now[at, across] + now[below, across]
    old = before[above, across] + 4 * before[at, across] + before[below, across]
    return new + old, now[below, across] + before[below, across] - now[above, across] - before[above, across], new - old


@subkernel
def _block_sums(now: Floats, before: Floats, top: int, left: int) -> tuple[float, float, float, float, float]:
    """Return the centred sums xx, xy, yy, xt and yt of a block's derivatives, which are those of a cubic B-spline."""
    x = y = t = xx = xy = yy = xt = yt = 0.0
    for row in range(top, top + BLOCK):
        left_of, at = _vertical(now, before, row, left - 1), _vertical(now, before, row, left)
        for column in range(left, left + BLOCK):
            right_of = _vertical(now, before, row, column + 1)
            dx = (right_of[0] - left_of[0]) * (1 / 24)
            dy = (left_of[1] + 4 * at[1] + right_of[1]) * (1 / 24)
            dt = (left_of[2] + 4 * at[2] + right_of[2]) * (1 / 36)
            left_of, at = at, right_of
            x, y, t = x + dx, y + dy, t + dt
            xx, xy, yy, xt, yt = xx + dx * dx, xy + dx * dy, yy + dy * dy, xt + dx * dt, yt + dy * dt
    count = BLOCK * BLOCK
    return xx - x * x / count, xy - x * y / count, yy - y * y / count, xt - x * t / count, yt - y * t / count


@kernel
def _follow(
    luma: Plane, first: complex, step: complex, parts: NDArray[np.int64], now: Floats, before: Floats, shifts: Floats
) -> int:
    """Read `now`, and add each part's motion since `before` to `shifts`. Return how many chest blocks are in view."""
    _read_cells(luma, first, step, now)
    in_view = 0
    for part in range(len(shifts) // 2):
        xx, xy, yy, xt, yt = _DAMPING, 0.0, _DAMPING, 0.0, 0.0
        for row in range(PARTS.shape[0]):
            for column in range(PARTS.shape[1]):
                if parts[row, column] == part:
                    sums = _block_sums(now, before, BLOCK * row + 1, BLOCK * column + 1)
                    weight = 1 / (sums[0] + sums[2] + _FULL_TEXTURE)
                    if weight > 0:  # not NaN
                        xx, xy, yy = xx + weight * sums[0], xy + weight * sums[1], yy + weight * sums[2]
                        xt, yt = xt + weight * sums[3], yt + weight * sums[4]
                        in_view += part == _CHEST
        shifts[2 * part] += CELL * (xx * yt - xy * xt) / (xx * yy - xy * xy)
        shifts[2 * part + 1] += CELL * (xy * yt - yy * xt) / (xx * yy - xy * xy)
    return in_view


def _step(luma: Plane, face: Box, parts: NDArray[np.int64], now: Floats, before: Floats, shifts: Floats) -> int:
    centre, span = face.pose
    return _follow(luma, centre + span * _FIRST_CELL, span * CELL, parts, now, before, shifts)


def read_cells(luma: Plane, face: Box) -> Floats:
    """Return the grid's log luma for a face at that place, with NaN outside the picture."""
    cells = np.empty((_ROWS, _COLUMNS))
    _step(luma, face, PARTS, cells, cells, np.zeros(0))
    return cells


class ChestTracker:
    """Follows one person's chest."""

    def __init__(self, face: Box) -> None:
        self._box, self._t_s = face, -math.inf
        self._now, self._before = np.full((2, _ROWS, _COLUMNS), math.nan)
        self._shifts = np.zeros(2 * len(CHEST_PARTS))

    def is_due(self, t_s: float) -> bool:
        """Return whether it is time for the next measurement."""
        return abs(t_s - self._t_s) >= _INTERVAL_S

    def view(self) -> tuple[Box, Floats]:
        """Return the face that the grid is laid by, and a copy of its last cells."""
        return self._box, self._now.copy()

    def measure(self, t_s: float, luma: Plane, face: Box) -> tuple[float, ...] | None:
        """Return `FaceDetails.chest` for a picture with the face at `face`."""
        return self._measure(t_s, luma, face, PARTS, _MAX_MISMATCH) if self.is_due(t_s) else None

    def measure_blocks(self, t_s: float, luma: Plane, face: Box, body: Blocks | None) -> tuple[float, ...] | None:
        """Return the same while the face is hidden, from the room and the blocks that show the `body`.

        The head then stands exactly still, which is how the breathing network knows that it is hidden.
        """
        parts = np.where((PARTS == _ROOM) | (False if body is None else body), PARTS, -1)
        return self._measure(t_s, luma, face, parts, CELL)

    def _measure(
        self, t_s: float, luma: Plane, face: Box, parts: NDArray[np.int64], max_mismatch: float
    ) -> tuple[float, ...] | None:
        self._t_s, self._now, self._before = t_s, self._before, self._now
        in_view = _step(luma, self._box, parts, self._now, self._before, self._shifts)
        if self._box.mismatch(face) > max_mismatch or abs(face.turned(-self._box.angle_deg).angle_deg) > _MAX_TURN_DEG:
            self._box, self._now = face, read_cells(luma, face)
        return tuple(self._shifts.tolist()) if in_view >= _MIN_CHEST_BLOCKS else None
