"""The part of the picture in which a face counts."""

import math
from typing import NamedTuple

from pulsegate.vision.box import Box

_OVERHANG = 0.25  # of the zone's shorter side; a face whose middle is inside may reach out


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
