"""Optical flow for each patch, so that it stays on its own piece of skin (Lucas and Kanade 1981, IJCAI, pages 674-679).

The grey grids travel with the head, so what is left to find is small: no pyramid is needed, and no interpolation.
"""

import numpy as np

from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.yuv import Plane
from pulsegate.vision.grid import Grid, read_grid
from pulsegate.vision.patches.layout import Places

_FACE_CELLS = 64
_GRID_FACES = 1.25  # holds the window of the outermost patch
_WINDOW = 12  # cells along each side
_ITERATIONS = 3
_DAMPING = 30.0  # times a window's noise: how firmly a patch with little texture is held to the head's motion
_INSIDE = (np.arange(_WINDOW * (_WINDOW - 1) - 1) % _WINDOW < _WINDOW - 1).astype(np.int32)


@subkernel
def _slide(old: Grid, new: Grid, old_at: int, new_at: int, expected: complex, pair: Grid) -> complex:
    """Return how far, in cells, a window of `old` has moved in `new`. Where it has no texture, that is `expected`."""
    before, after, sums, changes = old.flat, new.flat, pair[0], pair[1]
    for row in range(_WINDOW):
        for column in range(_WINDOW):
            offset = row * old.shape[1] + column
            first, second = before[np.uintp(old_at + offset)], after[np.uintp(new_at + offset)]
            sums[row * _WINDOW + column], changes[row * _WINDOW + column] = second + first, second - first
    x = y = t = xx = xy = yy = xt = yt = tt = np.int64(0)
    for index in range(len(_INSIDE)):
        below = index + _WINDOW
        falling, rising = sums[below + 1] - sums[index], sums[index + 1] - sums[below]
        dx, dy = np.int32(_INSIDE[index] * (falling + rising)), np.int32(_INSIDE[index] * (falling - rising))
        dt = np.int32(_INSIDE[index] * (changes[index] + changes[index + 1] + changes[below] + changes[below + 1]))
        x, y, t = x + dx, y + dy, t + dt
        xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
        xt, yt, tt = xt + dx * dt, yt + dy * dt, tt + dt * dt
    # Means are subtracted; otherwise a patch on a gradient would slide along it to cancel the pulse's change.
    share = 1 / (_WINDOW - 1) ** 2
    damping = _DAMPING * share * (tt - share * t * t) + 1
    a, b, c = xx - share * x * x + damping, xy - share * x * y, yy - share * y * y + damping
    u, v = share * x * t - xt + damping * expected.real, share * y * t - yt + damping * expected.imag
    return complex(c * u - b * v, a * v - b * u) * float(1 / (a * c - b * b))


@kernel
def _carry(
    luma: Plane, old: Grid, new: Grid, corner: complex, moved: complex, shift: complex, cell_px: int, places: Places
) -> None:
    """Read `new`, and move `places`. The grid's `corner` has `moved` by whole pixels, and the head by `shift`."""
    read_grid(luma, int((corner + moved).real), int((corner + moved).imag), cell_px, new)
    pair, limit = scratch((2, _WINDOW * _WINDOW), np.int32), len(old) - _WINDOW
    for patch in range(len(places)):
        at, flow = (places[patch] - corner) * (1 / cell_px), (shift - moved) * (1 / cell_px)
        left, top = (
            min(max(round(at.real - _WINDOW / 2), 0), limit),
            min(max(round(at.imag - _WINDOW / 2), 0), limit),
        )
        right = down = 0
        for _ in range(_ITERATIONS):
            start, whole = top * len(old) + left, complex(right, down)
            rest = _slide(old, new, start, start + down * len(old) + right, flow - whole, pair)
            flow = whole + complex(min(max(rest.real, -1.4), 1.4), min(max(rest.imag, -1.4), 1.4))
            right, down = round(flow.real), round(flow.imag)
            if max(abs(rest.real), abs(rest.imag)) < 0.6 or not (
                0 <= left + right <= limit and 0 <= top + down <= limit
            ):
                break
        places[patch] += moved + flow * cell_px


class PatchFlow:
    """Remembers the last picture of the face, as a grey grid."""

    def __init__(self, face_px: float) -> None:
        self._cell_px = max(1, round(face_px / _FACE_CELLS))
        cells = max(_WINDOW, round(_GRID_FACES * face_px / self._cell_px))
        self._old, self._new = np.zeros((2, cells, cells), np.int32)
        self._corner: complex | None = None

    def rest(self) -> None:
        """Forget the last picture, because the next will not follow on it."""
        self._corner = None

    def carry(self, luma: Plane, places: Places, centre: complex, shift: complex) -> None:
        """Move `places` to where their skin is in `luma`. The head has moved there by `shift`, from `centre`."""
        half_px = len(self._new) * self._cell_px // 2
        corner = complex(round(centre.real + shift.real) - half_px, round(centre.imag + shift.imag) - half_px)
        last = corner if self._corner is None else self._corner
        if self._corner is None:  # with no picture to compare, all follow the head
            places += shift
            places = places[:0]
        _carry(luma, self._old, self._new, last, corner - last, shift, self._cell_px, places)
        self._old, self._new, self._corner = self._new, self._old, corner
