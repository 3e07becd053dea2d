"""A second, closer look at what a detector proposed. Searching twelve angles finds twelve times the false faces."""

from dataclasses import replace

from pulsegate.core.arrays import Image
from pulsegate.vision.box import Box
from pulsegate.vision.search.detectors import Detector, Kind, Match
from pulsegate.vision.search.view import View

GLANCE_PX = 30.0
_STARE_PX = 54.0  # a cascade then steps by single pixels, which costs four glances
_STEP_DEG = 15.0
_WORTH_A_STARE = 0.15
_WORTH_TURNING, _BEYOND_DOUBT = 0.5, 2.0


def verify_detection(detector: Detector, image: Image, box: Box, kind: Kind, min_strength: float) -> Box | None:
    """Return the face at `box` with its true angle, or `None` if there is none."""
    surroundings = View.around(image, box, face_px=GLANCE_PX)

    def glance(turn_deg: float) -> Match | None:
        return detector.confirm(surroundings.close_up(box.turned(turn_deg)), GLANCE_PX, kind)

    def stare(about_deg: float) -> Match | None:
        glances = {step: glance(about_deg + step * _STEP_DEG) for step in (-1, 0, 1)}
        best = max(glances, key=lambda step: _strength(glances[step]))
        if best and glances[best]:
            glances[2 * best] = glance(about_deg + 2 * best * _STEP_DEG)
        matches = [match for match in glances.values() if match]
        if sum(map(_strength, matches)) < _WORTH_A_STARE:
            return None
        mean = Box.mean([match.box for match in matches], [match.strength**2 for match in matches])
        match = detector.confirm(View.around(image, mean, face_px=_STARE_PX).close_up(mean), _STARE_PX, kind)
        return match and replace(match, box=replace(match.box, angle_deg=mean.angle_deg))

    match = stare(0)
    if match and _WORTH_TURNING <= match.strength < _BEYOND_DOUBT and kind is not Kind.PROFILE:
        # A face on its side or on its head has some of the look of an upright one.
        other = stare(max(range(60, 301, 30), key=lambda turn_deg: _strength(glance(turn_deg))))
        if other and other.strength > max(match.strength, 1):
            match = other
    return match.box if match and match.strength >= min_strength else None


def _strength(match: Match | None) -> float:
    return match.strength if match else 0.0
