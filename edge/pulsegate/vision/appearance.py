"""Tells whether a face that was hidden for a moment is the one that was there before.

It compares a coarse view and the skin's colour at one place over a few seconds. That could not recognise anybody, and
it is dropped with the track.
"""

import math

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.template_tracker import TemplateTracker

# The loss of correlation, plus twice the distance of the skin's colour. Of five real people under one lamp, any two
# differed by 0.48 or more. People who talk and turn mostly differ from themselves, seconds earlier, by under 0.3.
_SAME_DETECTED, _SAME_UNDETECTED = 0.4, 0.25
_SAME_SKIN = 0.06  # however alike the views; portraits of similar skin differ by 0.09 and more
_SAME_PLACE = 1.0  # in face widths
_NO_SKIN, _SHRUNK = 0.35, 0.6  # one person's skin kept within 0.08; no head recedes this far in one turn


class Appearance:
    """A face as it looked in one frame."""

    def __init__(self, frame: Frame, box: Box, tone: Floats) -> None:
        self._box, self._tone, self._view = box, tone.copy(), TemplateTracker(frame.planes[0], box)

    def find(self, frame: Frame, near: Box | None = None) -> Box | None:
        """Return where this face is in `frame`, if it is at its old place or `near` a face that was found there."""
        limit = _SAME_DETECTED if near else _SAME_UNDETECTED
        start = complex(near.x - self._box.x, near.y - self._box.y) if near else 0j
        shift_px, change, _ = self._view.align(frame.planes[0], start)
        if not (change < limit and abs(shift_px) < _SAME_PLACE * self._box.size):
            return None
        box = self._box.moved(shift_px.real, shift_px.imag)
        distance = self._distance(SkinRois(frame, box.pose).tone)
        return box if distance < _SAME_SKIN and change + 2 * distance < limit else None

    def could_be(self, box: Box, tone: Floats) -> bool:
        """Return whether what a tracker holds could be this face in another pose, and not a wall or a leaflet."""
        return self._distance(tone) < _NO_SKIN and box.size > _SHRUNK * self._box.size

    def _distance(self, tone: Floats) -> float:
        red, blue, green = (tone - self._tone).tolist()
        return math.hypot(2 * red, 2 * blue, green)
