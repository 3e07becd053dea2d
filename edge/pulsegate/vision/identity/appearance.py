"""How a person looked in one frame. It is too coarse to recognise anybody, and is kept for some seconds only."""

import math

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.identity.figure import Figure
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.template_tracker import TemplateTracker

# Losses of correlation. People who talk and turn mostly differ from themselves, seconds earlier, by under 0.3.
_FOUND_DETECTED, _FOUND_UNDETECTED = 0.4, 0.25
_SAME_DETAIL = 0.15  # the same without the shading: five real people differed from each other by 0.35 and more
_SAME_SKIN = 0.06  # in log colour; portraits of similar skin differ by 0.09 and more
_MAX_SKIN_DISTANCE, _MIN_SIZE_RATIO = (
    0.35,
    0.6,
)  # one person's skin kept within 0.08; no head recedes this far in one turn


class Appearance:
    """The face's place, its skin's colour, a grey view of it, and the colours of the head and shoulders."""

    def __init__(self, frame: Frame, box: Box, tone: Floats, figure: Figure) -> None:
        self.t_s, self.box, self.figure = frame.t_s, box, figure
        self._tone, self._view = tone.copy(), TemplateTracker(frame.planes[0], box)

    def locate(self, frame: Frame, near: Box | None = None) -> Box | None:
        """Return where `frame` has a view like this face: at its old place, or `near` a face that was found there."""
        start = complex(near.x - self.box.x, near.y - self.box.y) if near else 0j
        shift_px, change, _ = self._view.align(frame.planes[0], start)
        if change < (_FOUND_DETECTED if near else _FOUND_UNDETECTED):
            return self.box.moved(shift_px.real, shift_px.imag)
        return None

    def has_same_detail(self, frame: Frame, box: Box) -> bool:
        """Return whether the face at `box` has this one's eyes, nose and mouth, whatever the light on it."""
        self._view.align(frame.planes[0], complex(box.x - self.box.x, box.y - self.box.y))
        return self._view.detail_change() < _SAME_DETAIL

    def has_same_skin(self, frame: Frame, box: Box) -> bool:
        """Return whether the face at `box` has this one's colour."""
        return self._skin_distance(SkinRois(frame, box.pose).tone) < _SAME_SKIN

    def could_be(self, box: Box, tone: Floats) -> bool:
        """Return whether what a tracker holds could be this face in another pose, and not a wall or a leaflet."""
        return self._skin_distance(tone) < _MAX_SKIN_DISTANCE and box.size > _MIN_SIZE_RATIO * self.box.size

    def _skin_distance(self, tone: Floats) -> float:
        red, blue, green = (tone - self._tone).tolist()
        return math.hypot(2 * red, 2 * blue, green)
