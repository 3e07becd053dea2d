"""Follows one face from frame to frame, and measures its skin."""

import cmath
import math

from pulsegate.core.frame import Frame
from pulsegate.core.observation import FaceDetails, FaceObservation, Rgb
from pulsegate.vision.box import Box
from pulsegate.vision.hair_and_clothes import HairAndClothes
from pulsegate.vision.patches.layout import Pose
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.template_tracker import Alignment, TemplateTracker

_JUMP_LOSS = 0.06  # a loss of correlation from one frame to the next that no head movement causes
_OTHER_PICTURE = 0.6  # a loss of correlation; dropped frames and jump cuts of one person cost up to 0.45
# A step of the skin's log colour that breaks the signal: portraits of similar skin differ by 0.09 and more. One
# person's own skin steps by less than the second number times the loss of correlation.
_OTHER_SKIN, _OWN_SKIN = 0.03, 0.17
_LIGHT_STEP = math.log(1.25)  # a larger change of the face's brightness in one frame is other light, or another thing
_BACKGROUND_SHARE = 0.2  # of such a step, which the background shows if it is the light
_MIN_IN_VIEW = 0.25
_STILL_FACES_PER_S = 0.08  # people who sit quietly stay under this; the patches' own flow would only add codec noise
_SPEED_S, _SETTLE_S = 0.15, 1.0  # a new face counts as moving, so that a warm-up compiles all kernels
_MISPLACED, _MISPLACED_DEG = 0.2, 20.0  # a detector's box jitters by about half of these
_FIRST_STEP_S = 0.01  # stands for the time between the frame that a face was found in and the first that is measured


class FaceTracker:
    """Follows a face and measures its skin, with no step in the trace when the patches are laid anew."""

    def __init__(self, frame: Frame, box: Box, *, track: int, zone: str | None = None) -> None:
        self._track, self._zone = track, zone
        self._head = TemplateTracker(frame.planes[0], box)
        self.patches = SkinRois(frame, box.pose)
        self._surround = HairAndClothes(box.pose)
        self._light: Rgb | None = None
        self._t_s: float | None = None
        self._moved_px = self._velocity = 0j
        self._still_s = 0.0
        self._usual_change = _JUMP_LOSS / 2
        self.box = box
        """Where the face was last seen."""
        self.jumped = False
        """Whether the last frame differed from the one before by more than a head's movement explains."""

    @property
    def likeness(self) -> float:
        """How like the learnt view the face still is, up to 1."""
        return self._head.likeness

    def measure(self, frame: Frame, light: Rgb | None) -> FaceObservation | None:
        """Return the face in `frame`, whose background has that `light`, or `None` if it is not there."""
        patches = self.patches
        step_s = _FIRST_STEP_S if self._t_s is None else max(abs(frame.t_s - self._t_s), 1e-4)
        alignment = self._head.align(frame.planes[0])
        if patches.in_view < _MIN_IN_VIEW or self._is_interrupted(frame, alignment, light):
            return None
        self._t_s, self._light = frame.t_s, light
        self._usual_change += 0.1 * (alignment.change - self._usual_change)
        self._moved_px += alignment.shift_px
        still = self._is_still(alignment.shift_px, step_s)
        rgb, regions, ripple = patches.follow(frame, alignment.shift_px, step_s, still=still)
        self.box = _box(patches.pose)
        self._head.accept(frame.planes[0], self.box)
        box, moved = self.box, self._moved_px
        pose = box.x / frame.shape[1], box.y / frame.shape[0], box.angle_deg
        hair, clothes = self._surround.measure(frame, patches.pose, patches.tone, step_s)
        details = FaceDetails(
            moved.real, moved.imag, box.size, patches.brightness, patches.clipped, ripple, pose, regions, hair, clothes
        )
        return FaceObservation(rgb, self._track, details, self._zone)

    def relearn(self, frame: Frame, box: Box) -> None:
        """Learn the face anew at `box`, in the picture that was just measured."""
        turn_deg = (box.angle_deg - self.box.angle_deg + 180) % 360 - 180
        if self.box.mismatch(box) > _MISPLACED or abs(turn_deg) > _MISPLACED_DEG:
            self.patches.lay(frame, box.pose)
            self._surround.lay(box.pose)
            self.box = box
        self._head.learn(frame.planes[0], self.box)

    def _is_interrupted(self, frame: Frame, alignment: Alignment, light: Rgb | None) -> bool:
        """Return whether the patches would land on something else than in the last frame. A mere jump is followed."""
        self.jumped = alignment.change > _JUMP_LOSS + 4 * self._usual_change
        relit = light is None or self._light is None or abs(light[1] - self._light[1]) > _BACKGROUND_SHARE * _LIGHT_STEP
        if not self.jumped and (relit or abs(alignment.light_step) < _LIGHT_STEP):
            return False
        skin_step = self.patches.step(frame, alignment.shift_px)
        covered = alignment.change > _OTHER_PICTURE and skin_step > _OTHER_SKIN
        return covered or skin_step > _OTHER_SKIN + _OWN_SKIN * alignment.change

    def _is_still(self, shift_px: complex, step_s: float) -> bool:
        self._velocity += (shift_px - self._velocity * step_s) / (step_s + _SPEED_S)
        self._still_s = 0.0 if abs(self._velocity) > _STILL_FACES_PER_S * self.box.size else self._still_s + step_s
        return self._still_s > _SETTLE_S


def _box(pose: Pose) -> Box:
    centre, span = pose
    return Box(centre.real, centre.imag, abs(span), math.degrees(cmath.phase(span)))
