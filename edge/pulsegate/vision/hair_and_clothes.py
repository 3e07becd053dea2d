"""Measures the light on a person's hair and clothes. They share the face's lamp and exposure, and have no pulse."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.observation import Rgb
from pulsegate.vision.common_light import CommonLight
from pulsegate.vision.patches.layout import Pose
from pulsegate.vision.patches.means import patch_means
from pulsegate.vision.patches.skin import log_level, may_be_skin

# Centres and side of the regions, in face widths from the face's centre.
_HAIR = np.array([-0.46 - 0.32j, -0.34 - 0.52j, -0.13 - 0.64j, 0.13 - 0.64j, 0.34 - 0.52j, 0.46 - 0.32j])
_CLOTHES = np.array([x + 1j * y for x, y in [(0.45, 0.85), (0.7, 1.0), (0.3, 1.1), (0.55, 1.25), (0.15, 1.35)]])
_CLOTHES = np.concatenate([_CLOTHES, -_CLOTHES.conj()])
_SIDE = 0.2
_MAX_HEAD_SHIFT = 0.25  # in face widths; the clothes' regions stay put until the head has moved this far


@kernel
def _to_levels(colors: Floats, tone: Floats, marks: Floats) -> None:
    """Take the log of `colors` in place, and mark with NaN the regions that may be skin, and the rest with 0."""
    for region in range(len(colors)):
        for channel in range(3):
            colors[region, channel] = log_level(colors[region, channel])
        marks[region] = math.nan if may_be_skin(colors[region, 0], colors[region, 1], colors[region, 2], tone) else 0.0


class HairAndClothes:
    """The hair's regions move with the head. The clothes do not nod with it, so theirs are fixed in the picture."""

    def __init__(self, pose: Pose) -> None:
        self._hair, self._clothes = CommonLight(len(_HAIR)), CommonLight(len(_CLOTHES))
        self._places = np.empty(len(_HAIR) + len(_CLOTHES), complex)
        self._levels, self._marks = np.empty((len(self._places), 3)), np.empty(len(self._places))
        self.lay(pose)

    def lay(self, pose: Pose) -> None:
        """Put the regions where they belong for a face in that pose."""
        self._centre, span = pose
        self._places[len(_HAIR) :], self._face_px = self._centre + span * _CLOTHES, abs(span)
        self._hair.forget_regions()
        self._clothes.forget_regions()

    def measure(self, frame: Frame, pose: Pose, tone: Floats) -> tuple[Rgb | None, Rgb | None]:
        """Return the log of the light on the hair and on the clothes, or `None` for one that cannot be seen."""
        (centre, span), split = pose, len(_HAIR)
        if abs(centre - self._centre) + abs(abs(span) - self._face_px) > _MAX_HEAD_SHIFT * self._face_px:
            self.lay(pose)
        self._places[:split] = centre + span * _HAIR
        levels, marks = self._levels, self._marks
        patch_means(frame.planes, frame.matrix, self._places, _SIDE * self._face_px, levels)
        _to_levels(levels, tone, marks)
        return self._hair.update(levels[:split], marks[:split]), self._clothes.update(levels[split:], marks[split:])
