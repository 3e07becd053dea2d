"""Change detection on a coarse grid, so that a still room need not be searched for faces."""

import math
from collections.abc import Sequence
from enum import Enum, auto

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.search.zone import Zone

_COLUMNS, _ROWS = 16, 12  # fine enough to see a head that only looks up
_POINTS = 6  # along each side of a cell; each is the mean of four pixels
_NOISE, _CHANGE = 1.5, 0.03  # a cell has changed if it differs by this many levels plus this share of its brightness
_RECURRING_S = 20.0  # a cell that changes again within this time shows a recurring change
_INNER = slice(1, -1)  # rows; cameras draw a clock in the top or bottom one, which is too narrow for a face


class Change(Enum):
    """What has happened in the picture."""

    NONE = auto()
    USUAL = auto()
    """Only cells that also changed recently: a television, a fan, a curtain."""
    NEW = auto()
    UNDONE = auto()
    """The picture is again as it was at rest: someone has passed through."""


class ChangeDetector:
    """Compares each cell of a grid with how it looked when it last changed."""

    def __init__(self) -> None:
        self._levels: Floats = np.full((_ROWS, _COLUMNS), np.inf)
        self._changed_s: Floats = np.full((_ROWS, _COLUMNS), -math.inf)
        self._at_rest = self._levels.copy()

    def mark_rest(self) -> None:
        """Store the picture as one that has been searched in full."""
        self._at_rest = self._levels.copy()

    def see(self, frame: Frame, zone: Zone, besides: Sequence[Box]) -> Change:
        """Return how the zone has changed, leaving out the faces that are known already."""
        left, top, right, bottom = zone.surroundings(frame.shape)
        points = cv2.resize(frame.pixels[top:bottom, left:right], (_POINTS * _COLUMNS, _POINTS * _ROWS))
        levels = cv2.resize(points, (_COLUMNS, _ROWS), interpolation=cv2.INTER_AREA).astype(np.float64)
        levels = levels[..., 1] if levels.ndim == 3 else levels
        tolerance = _NOISE + _CHANGE * levels
        changed = np.abs(levels - self._levels) > tolerance
        for face in besides:
            x = np.linspace(left, right, 2 * _COLUMNS + 1)[1::2]
            y = np.linspace(top, bottom, 2 * _ROWS + 1)[1::2, None]
            changed &= np.hypot(x - face.x, y - face.y) > face.size
        if not changed[_INNER].any():
            return Change.NONE
        new = np.abs(frame.t_s - self._changed_s[changed]).max() > _RECURRING_S
        self._changed_s[changed & np.isfinite(self._levels)] = frame.t_s  # a cell's first value is not a change
        self._levels[changed] = levels[changed]
        if np.all((np.abs(levels - self._at_rest) <= tolerance)[_INNER]):
            return Change.UNDONE
        return Change.NEW if new else Change.USUAL
