"""The regions of interest on one face: small square patches of skin."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.jit import kernel
from pulsegate.core.observation import Rgb
from pulsegate.vision.patches.combiner import PatchCombiner
from pulsegate.vision.patches.flow import PatchFlow
from pulsegate.vision.patches.layout import HOMES, SIDE, Pose, fit_pose, move, put_back
from pulsegate.vision.patches.means import patch_means
from pulsegate.vision.patches.skin import weigh_skin

_SKIN_UPDATE_INTERVAL_S = 0.25  # faster occlusions are handled by the noise weights
_TINT_WEIGHT = 2.0  # a step of tint counts this much more than one of brightness, which a move into shade also causes
_MAX_SIZE_CHANGE = 0.15  # the patches are resized when the face's width has changed by this, in log units


@kernel
def _brightness(colors: Floats, skin: Floats) -> float:
    total = weight = 0.0
    for patch in range(len(skin)):
        if not math.isnan(colors[patch, 1]):
            total, weight = total + skin[patch] * colors[patch, 1], weight + skin[patch]
    return total / (weight + 1e-300)


class SkinRois:
    """Moves the patches, averages each, and combines them."""

    def __init__(self, frame: Frame, pose: Pose) -> None:
        self._colors, self._spare = np.empty((2, len(HOMES), 3))
        self._skin = np.empty(len(HOMES))
        self.tone = np.empty(3)
        """The skin's colour, as `skin_tone` gives it."""
        self.lay(frame, pose)
        red_share, blue_share, green = np.exp(self.tone).tolist()
        self.combiner = PatchCombiner((red_share * green, green, blue_share * green))

    def lay(self, frame: Frame, pose: Pose) -> None:
        """Put every patch where it belongs, in the picture that was read last."""
        self.pose = centre, span = pose
        self.places = centre + span * HOMES
        self._resize(frame)
        self._weigh_skin()

    @property
    def brightness(self) -> float:
        """The skin's mean green."""
        return _brightness(self._colors, self._skin)

    @property
    def skin_share(self) -> float:
        """The share of the patches in view that have the skin's colour, or are too bright to tell."""
        return float(self._skin.mean() / (self.in_view or 1) + self.clipped)

    def step(self, frame: Frame, shift_px: complex) -> float:
        """Return how far most patches' log colour would change the same way, without going on to `frame`."""
        patch_means(frame.planes, frame.matrix, self.places + shift_px, self.side_px, self._spare)
        changes = np.log((self._spare + 1) / (self._colors + 1))
        changes = changes[np.isfinite(changes[:, 1])]
        if not len(changes):
            return math.inf
        red, blue = np.median(changes[:, ::2] - changes[:, 1:2], axis=0).tolist()
        return math.hypot(float(np.median(changes[:, 1])), _TINT_WEIGHT * red, _TINT_WEIGHT * blue)

    def follow(
        self, frame: Frame, shift_px: complex, step_s: float, *, still: bool
    ) -> tuple[Rgb, tuple[float, ...], float]:
        """Return what the combiner makes of `frame`. On a `still` face the patches move only with the head."""
        centre, span = self.pose
        if still:
            self._flow.rest()
            move(self.places, shift_px, 1 + 0j, self.places)
            self.pose = centre + shift_px, span
        else:
            self._flow.carry(frame.planes[0], self.places, centre, shift_px)
            self.pose = fit_pose(self.places, centre + shift_px, span)
        self._colors, self._spare = self._spare, self._colors
        patch_means(frame.planes, frame.matrix, self.places, self.side_px, self._colors)
        combined = self.combiner.add(self._spare, self._colors, self._skin, step_s)
        # The colours are read again after each of these adjustments, so that it makes no step in the next frame.
        if abs(math.log(SIDE * abs(span) / self.side_px)) > _MAX_SIZE_CHANGE:
            self._resize(frame)
        elif not still and put_back(self.places, *self.pose):
            patch_means(frame.planes, frame.matrix, self.places, self.side_px, self._colors)
        self._skin_age_s += step_s
        if self._skin_age_s >= _SKIN_UPDATE_INTERVAL_S:
            self._weigh_skin()
        return combined

    def _resize(self, frame: Frame) -> None:
        face_px = abs(self.pose[1])
        self.side_px = SIDE * face_px
        self._flow = PatchFlow(face_px)
        patch_means(frame.planes, frame.matrix, self.places, self.side_px, self._colors)

    def _weigh_skin(self) -> None:
        self._skin_age_s = 0.0
        self.clipped = weigh_skin(self._colors, self.tone, self._skin)
        """Share of the patches whose green is overexposed."""
        self.in_view = np.count_nonzero(self._skin) / len(HOMES)
        """Share of the patches that lie inside the picture."""
