"""Follows the head as a whole, to a fraction of a pixel. The patches add their own motion to this.

Lucas-Kanade alignment on a coarse grid of luma, normalised for brightness and contrast.
Baker and Matthews 2004, doi:10.1023/B:VISI.0000011205.11775.fd.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.vectors import dot
from pulsegate.core.yuv import Plane
from pulsegate.vision.box import Box
from pulsegate.vision.grid import Grid, read_grid

_CELLS = 20  # along each side; coarse enough to catch a jump of a tenth of the face
_SPAN = 0.85  # of the box, so that little background is in the grid
_ITERATIONS = 10
_MAX_TEMPLATE_LOSS = 0.03  # the template is renewed when a view is this much less like it than like the last view
_SHADING_CELLS = 2.5  # the radius of a blur that keeps the shading, and wipes out eyes and mouth
_NOW, _LAST, _LEARNT, _TEMPLATE, _ACROSS, _DOWN = range(6)  # the views


class Alignment(NamedTuple):
    """The head in a new picture, against the last one that was accepted."""

    shift_px: complex
    change: float
    """One minus the correlation of the two views."""
    light_step: float
    """Log of the ratio of their brightness."""


@subkernel
def _sample_view(luma: Plane, left: int, top: int, half_cell_px: int, grid: Grid, view: Floats) -> float:
    """Fill `view` with the cells at zero mean and unit length, and return their brightness."""
    read_grid(luma, left, top, half_cell_px, grid)
    total = squares = 0
    for row in range(_CELLS):
        upper, lower = grid[2 * row], grid[2 * row + 1]
        for column in range(_CELLS):
            value = upper[2 * column] + upper[2 * column + 1] + lower[2 * column] + lower[2 * column + 1]
            view[row * _CELLS + column] = value
            total += value
            squares += value * value
    mean = total / len(view)
    scale = 1 / math.sqrt(squares - total * mean + 1)
    for index in range(len(view)):
        view[index] = (view[index] - mean) * scale
    return mean


def _take_template(luma: Plane, corner: complex, half_cell_px: int, grid: Grid, views: Floats) -> float:
    """Fill in the template, and its differences across and down. Return its brightness."""

    def sample(shift: complex) -> float:  # the first iteration of an alignment samples at its start
        return _align(luma, corner + shift, half_cell_px, 1, grid, views)[1]

    for slope, shift in ((_ACROSS, half_cell_px), (_DOWN, 1j * half_cell_px)):
        sample(shift)
        views[slope] = views[_NOW]
        sample(-shift)
        views[slope] -= views[_NOW]
    brightness = sample(0)
    views[_LAST] = views[_TEMPLATE] = views[_NOW]
    return brightness


def _solve_shifts(views: Floats, half_cell_px: int) -> None:
    """Turn the template's differences into the least-squares solvers for a shift from it."""
    template, slopes = views[_TEMPLATE], views[_ACROSS:] / (2 * half_cell_px)
    along = slopes @ template  # the part of a shift that looks like a change of contrast
    (xx, xy), (_, yy) = (slopes @ slopes.T - along[:, None] * along).tolist()
    xx, yy = xx + 1e-9, yy + 1e-9
    views[_ACROSS:] = np.array([[yy, -xy], [-xy, xx]]) / (xx * yy - xy * xy) @ (slopes - along[:, None] * template)


@kernel
def _align(
    luma: Plane, corner: complex, half_cell_px: int, iterations: int, grid: Grid, views: Floats
) -> tuple[complex, float, float, float, float]:
    """Return the grid's new corner and brightness, and its likeness to the template, last view and learnt view."""
    for _ in range(iterations):
        left, top = round(corner.real), round(corner.imag)
        brightness = _sample_view(luma, left, top, half_cell_px, grid, views[_NOW])
        fit = dot(views[_TEMPLATE], views[_NOW])
        dx, dy = dot(views[_ACROSS], views[_NOW]) / max(fit, 0.3), dot(views[_DOWN], views[_NOW]) / max(fit, 0.3)
        corner = complex(left - dx, top - dy)
        if max(abs(dx), abs(dy)) < 0.8:
            break
    return corner, brightness, fit, dot(views[_LAST], views[_NOW]), dot(views[_LEARNT], views[_NOW])


class TemplateTracker:
    """Aligns each picture with a template, which it renews as the view changes."""

    def __init__(self, luma: Plane, box: Box) -> None:
        self._grid: Grid = np.empty((2 * _CELLS, 2 * _CELLS), np.int32)
        self._views = np.zeros((6, _CELLS * _CELLS))
        self._now, self._last = self._views[_NOW], self._views[_LAST]
        self._corner, self._brightness, self._solved = 0j, 0.0, False
        self.learn(luma, box)

    def learn(self, luma: Plane, box: Box) -> None:
        """Take this as the view that `likeness` refers to."""
        self._half_cell_px = max(1, round(_SPAN * box.size / _CELLS / 2))
        self._renew(luma, box)
        self._views[_LEARNT] = self._views[_TEMPLATE]
        self.likeness = 1.0
        """Correlation of the last accepted view with the learnt one; it falls as the head turns or is covered."""

    def align(self, luma: Plane, guess_px: complex = 0j) -> Alignment:
        """Find the head in `luma`, starting from a guess of its shift. Nothing is remembered of it until `accept`."""
        if not self._solved:  # not before now, because most templates of the identity check are never used
            _solve_shifts(self._views, self._half_cell_px)
            self._solved = True
        self._found = _align(luma, self._corner + guess_px, self._half_cell_px, _ITERATIONS, self._grid, self._views)
        corner, brightness, _, sameness, _ = self._found
        return Alignment(corner - self._corner, 1 - sameness, math.log((brightness + 1) / (self._brightness + 1)))

    def detail_change(self) -> float:
        """Return one minus the correlation of the last alignment with the template, both high-pass filtered."""
        views = self._views[[_NOW, _TEMPLATE]].reshape(2, _CELLS, _CELLS)
        now, template = ((view - cv2.GaussianBlur(view, (0, 0), _SHADING_CELLS)).ravel() for view in views)
        return 1 - float(now @ template) / (math.sqrt((now @ now) * (template @ template)) + 1e-12)

    def accept(self, luma: Plane, box: Box) -> None:
        """Go on from the last alignment, in which the face turned out to be at `box`."""
        self._corner, self._brightness, fit, sameness, self.likeness = self._found
        if fit < sameness - _MAX_TEMPLATE_LOSS:
            self._renew(luma, box)
        else:
            self._last[...] = self._now

    def _renew(self, luma: Plane, box: Box) -> None:
        left, top = (round(centre) - self._half_cell_px * _CELLS for centre in (box.x, box.y))
        self._corner, self._solved = complex(left, top), False
        self._brightness = _take_template(luma, self._corner, self._half_cell_px, self._grid, self._views)
