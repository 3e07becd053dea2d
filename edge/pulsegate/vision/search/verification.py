"""Verifies a detector's proposal, coarse to fine. A search of twelve angles has twelve times the false positives."""

from dataclasses import replace

from pulsegate.core.arrays import Image
from pulsegate.vision.box import Box
from pulsegate.vision.search.detectors import Detector, Kind, Match
from pulsegate.vision.search.view import View

COARSE_PX = 30.0  # the face's width in the crop
_FINE_PX = 54.0  # a cascade then steps by single pixels, which costs four times as much
_STEP_DEG = 15.0
_MIN_COARSE_STRENGTH = 0.15  # summed over the angles; under it the fine match is skipped
_AMBIGUOUS = (0.5, 2.0)  # a match of this strength is compared with the same place at other angles


def verify_detection(detector: Detector, image: Image, box: Box, kind: Kind, min_strength: float) -> Box | None:
    """Return the face at `box` with its true angle, or `None` if there is none."""
    surroundings = View.around(image, box, face_px=COARSE_PX)

    def coarse_match(turn_deg: float) -> Match | None:
        return detector.confirm(surroundings.close_up(box.turned(turn_deg)), COARSE_PX, kind)

    def fine_match(about_deg: float) -> Match | None:
        coarse = {step: coarse_match(about_deg + step * _STEP_DEG) for step in (-1, 0, 1)}
        best = max(coarse, key=lambda step: _strength(coarse[step]))
        if best and coarse[best]:
            coarse[2 * best] = coarse_match(about_deg + 2 * best * _STEP_DEG)
        matches = [match for match in coarse.values() if match]
        if sum(map(_strength, matches)) < _MIN_COARSE_STRENGTH:
            return None
        mean = Box.mean([match.box for match in matches], [match.strength**2 for match in matches])
        match = detector.confirm(View.around(image, mean, face_px=_FINE_PX).close_up(mean), _FINE_PX, kind)
        return match and replace(match, box=match.box._replace(angle_deg=mean.angle_deg))

    match = fine_match(0)
    if match and _AMBIGUOUS[0] <= match.strength < _AMBIGUOUS[1] and kind is not Kind.PROFILE:
        # A sideways or upside-down face also matches an upright one weakly.
        other = fine_match(max(range(60, 301, 30), key=lambda turn_deg: _strength(coarse_match(turn_deg))))
        if other and other.strength > max(match.strength, 1):
            match = other
    return match.box if match and match.strength >= min_strength else None


def _strength(match: Match | None) -> float:
    return match.strength if match else 0.0
