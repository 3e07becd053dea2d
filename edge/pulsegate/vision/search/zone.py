"""The part of the picture in which a face counts."""

import math
from typing import NamedTuple

from pulsegate.core.frame import Frame
from pulsegate.core.yuv import pixels_of
from pulsegate.vision.box import Box

_OVERHANG = 0.25  # of the zone's shorter side; a face whose middle is inside may reach out
_LEVEL_POINTS = 16  # along each side


class Zone(NamedTuple):
    """Edges as shares of the picture."""

    left: float = 0.0
    top: float = 0.0
    right: float = 1.0
    bottom: float = 1.0

    def holds(self, box: Box, shape: tuple[int, ...], *, slack: float = 0.0) -> bool:
        """Return whether the middle of a face is inside, give or take `slack` face widths."""
        height, width, slack_px = shape[0], shape[1], slack * box.size
        across = self.left * width - slack_px <= box.x <= self.right * width + slack_px
        return across and self.top * height - slack_px <= box.y <= self.bottom * height + slack_px

    def mean_level(self, frame: Frame) -> float:
        """Return the brightness inside the edges, 0 to 255, from a coarse grid."""
        luma = pixels_of(frame.planes[0])
        inside = luma[_grid(self.top, self.bottom, len(luma)), _grid(self.left, self.right, luma.shape[1])]
        return max(0.0, float((inside.mean() - frame.matrix[3, 0]) * frame.matrix[1, 0]))

    def surroundings(self, shape: tuple[int, ...]) -> tuple[int, int, int, int]:
        """Return left, top, right and bottom, in pixels, of what must be searched."""
        height, width = shape[:2]
        reach = _OVERHANG * min((self.right - self.left) * width, (self.bottom - self.top) * height)
        return (
            max(0, math.floor(self.left * width - reach)),
            max(0, math.floor(self.top * height - reach)),
            min(width, math.ceil(self.right * width + reach)),
            min(height, math.ceil(self.bottom * height + reach)),
        )


def _grid(start: float, stop: float, side_px: int) -> slice:
    first = min(math.floor(start * side_px), side_px - 1)
    last = max(math.ceil(stop * side_px), first + 1)
    step = max(1, (last - first) // _LEVEL_POINTS)
    return slice(first + step // 2, last, step)
