"""Follows a face between detections, to a fraction of a pixel: a box that jumps makes steps far larger than a pulse.

Lucas-Kanade alignment on a coarse grid of green, blind to brightness and contrast.
Baker and Matthews 2004, doi:10.1023/B:VISI.0000011205.11775.fd.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.jit import kernel
from pulsegate.vision.box import Box

_CELLS = 20  # along each side; coarse enough to catch a jump of a tenth of the face
_SPAN = 0.85  # of the box, so that little background is in the grid
_POINTS = 4  # read along each side of a cell
_ITERATIONS = 10
_MIN_LIKENESS = 0.5
_CUT = 0.06  # a loss of likeness from one frame to the next that no head movement causes


@kernel
def _read_grid(image: Image, left: int, top: int, cell_px: int, grid: Floats) -> None:
    """Fill `grid` with the green of each cell, at zero mean and unit length."""
    points = min(_POINTS, cell_px)
    columns = np.empty(_CELLS * points, np.uintp)
    for index in range(len(columns)):
        columns[index] = min(max(left + index * cell_px // points, 0), image.shape[1] - 1)
    sums = np.zeros(len(columns), np.uint32)
    for row in range(_CELLS):
        sums[:] = 0
        for point in range(points):
            line = image[min(max(top + (row * points + point) * cell_px // points, 0), image.shape[0] - 1)]
            for index in range(len(columns)):
                sums[index] += line[columns[index], 1]
        for column in range(_CELLS):
            total = 0
            for point in range(points):
                total += sums[column * points + point]
            grid[row * _CELLS + column] = total
    grid -= grid.mean()
    grid /= math.sqrt(_dot(grid, grid)) + 1e-9


@kernel
def _dot(first: Floats, second: Floats) -> float:
    """`np.dot` inside a kernel would load SciPy's BLAS."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def _align(image: Image, x: float, y: float, cell_px: int, model: Floats, grids: Floats) -> tuple[float, ...]:
    """Return the grid's new corner, and its likeness to the template and to the last frame.

    Rows of `model`: the template, and the least-squares solvers for gain, x and y. Rows of `grids`: now, last frame.
    """
    for _ in range(_ITERATIONS):
        left, top = round(x), round(y)
        _read_grid(image, left, top, cell_px, grids[0])
        gain = max(_dot(model[1], grids[0]), 0.3)
        dx, dy = _dot(model[2], grids[0]) / gain, _dot(model[3], grids[0]) / gain
        x, y = left - dx, top - dy
        if max(abs(dx), abs(dy)) < 0.8:
            break
    return x, y, _dot(model[0], grids[0]), _dot(grids[1], grids[0])


class Tracker:
    """Follows one view of one face. Make a new one when the view has changed."""

    def __init__(self, image: Image, box: Box) -> None:
        self._cell_px = max(1, round(_SPAN * box.size / _CELLS))
        self._half_px = self._cell_px * _CELLS / 2
        self._x, self._y = float(round(box.x - self._half_px)), float(round(box.y - self._half_px))
        self.box = Box(self._x + self._half_px, self._y + self._half_px, box.size)
        """Where the face was last seen."""
        template = self._grid(image, 0, 0)
        reach = max(1, self._cell_px // 2)
        across = (self._grid(image, reach, 0) - self._grid(image, -reach, 0)) / (2 * reach)
        down = (self._grid(image, 0, reach) - self._grid(image, 0, -reach)) / (2 * reach)
        self._model = np.vstack([template, np.linalg.pinv(np.column_stack([template, across, down]))])
        self._grids = np.vstack([template, template])
        self._usual_change = _CUT / 2
        self.likeness = 1.0
        """Correlation of the last frame followed with the first; it falls as the head turns."""

    def follow(self, image: Image) -> bool:
        """Move to the face in `image`. Return `False`, and stay, if it is gone or has suddenly become another."""
        x, y, likeness, sameness = _align(image, self._x, self._y, self._cell_px, self._model, self._grids)
        change = 1 - sameness
        if likeness < _MIN_LIKENESS or change > _CUT + 4 * self._usual_change:
            return False
        self._usual_change += 0.1 * (change - self._usual_change)
        self._grids[1] = self._grids[0]
        self._x, self._y, self.likeness = x, y, likeness
        self.box = Box(x + self._half_px, y + self._half_px, self.box.size)
        return True

    def _grid(self, image: Image, dx: int, dy: int) -> Floats:
        grid = np.empty(_CELLS * _CELLS)
        _read_grid(image, round(self._x) + dx, round(self._y) + dy, self._cell_px, grid)
        return grid
