"""Measures the light on a person's hair and clothes. They share the face's lamp and exposure, and have no pulse."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.observation import Rgb
from pulsegate.vision.common_light import common_light, forget_regions, light_state
from pulsegate.vision.patches.layout import Pose, move
from pulsegate.vision.patches.means import patch_means
from pulsegate.vision.patches.skin import log_level, may_be_skin

# Centres and side of the regions, in face widths from the face's centre.
_HAIR = np.array([-0.46 - 0.32j, -0.34 - 0.52j, -0.13 - 0.64j, 0.13 - 0.64j, 0.34 - 0.52j, 0.46 - 0.32j])
_CLOTHES = np.array([x + 1j * y for x, y in [(0.45, 0.85), (0.7, 1.0), (0.3, 1.1), (0.55, 1.25), (0.15, 1.35)]])
_CLOTHES = np.concatenate([_CLOTHES, -_CLOTHES.conj()])
_SIDE = 0.2
_MAX_HEAD_SHIFT = 0.25  # in face widths; the clothes' regions stay put until the head has moved this far


@kernel
def _lights(
    colors: Floats, tone: Floats, step_s: float, hair: Floats, clothes: Floats
) -> tuple[Rgb | None, Rgb | None]:
    """Take the log of `colors` in place, and return the light on those of each part that cannot be skin."""
    marks, split = scratch(len(colors), np.float64), len(_HAIR)
    for region in range(len(colors)):
        for channel in range(3):
            colors[region, channel] = log_level(colors[region, channel])
        marks[region] = math.nan if may_be_skin(colors[region, 0], colors[region, 1], colors[region, 2], tone) else 0.0
    on_hair = common_light(colors[:split], marks[:split], step_s, hair)
    return on_hair, common_light(colors[split:], marks[split:], step_s, clothes)


class HairAndClothes:
    """The hair's regions move with the head. The clothes do not nod with it, so theirs are fixed in the picture."""

    def __init__(self, pose: Pose) -> None:
        self._hair, self._clothes = light_state(len(_HAIR)), light_state(len(_CLOTHES))
        self._places = np.empty(len(_HAIR) + len(_CLOTHES), complex)
        self._colors = np.empty((len(self._places), 3))
        self.lay(pose)

    def lay(self, pose: Pose) -> None:
        """Put the regions where they belong for a face in that pose."""
        self._centre, span = pose
        self._places[len(_HAIR) :], self._face_px = self._centre + span * _CLOTHES, abs(span)
        forget_regions(self._hair)
        forget_regions(self._clothes)

    def measure(self, frame: Frame, pose: Pose, tone: Floats, step_s: float) -> tuple[Rgb | None, Rgb | None]:
        """Return the log of the light on the hair and on the clothes, or `None` for one that cannot be seen."""
        centre, span = pose
        if abs(centre - self._centre) + abs(abs(span) - self._face_px) > _MAX_HEAD_SHIFT * self._face_px:
            self.lay(pose)
        move(_HAIR, centre, span, self._places)
        patch_means(frame.planes, frame.matrix, self._places, _SIDE * self._face_px, self._colors)
        return _lights(self._colors, tone, step_s, self._hair, self._clothes)
