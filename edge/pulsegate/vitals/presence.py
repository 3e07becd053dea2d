"""Whether the face in a zone is still the same person's, and whether their signal is unbroken."""

import math
from enum import Enum, auto

from pulsegate.core.observation import MAX_GAP_S, FaceObservation
from pulsegate.core.zones import MAX_ABSENCE_S

_OTHER_SKIN = 0.03  # in log colour, with the brightness taken out; as between two frames of a cut


class Continuity(Enum):
    """How a face follows on from the zone's last one."""

    UNBROKEN = auto()
    AFTER_GAP = auto()
    """It is the same person, whose signal starts again."""
    NEW_PERSON = auto()


class Presence:
    """Takes the vision stage's word on who a face is, which is its track. A bare trace has only its colour to go by."""

    def __init__(self) -> None:
        self.face: FaceObservation | None = None
        """As it was last seen."""
        self._seen_s = -math.inf

    def follow(self, face: FaceObservation, t_s: float) -> Continuity:
        """Take the face in the next frame that has one."""
        last, away_s = self.face, t_s - self._seen_s
        self.face, self._seen_s = face, t_s
        if last is None or away_s > MAX_ABSENCE_S or _origin(face) != _origin(last):
            return Continuity.NEW_PERSON
        if away_s < MAX_GAP_S:
            return Continuity.UNBROKEN
        return Continuity.AFTER_GAP if face.details or _same_tint(face, last) else Continuity.NEW_PERSON

    def hold(self, t_s: float) -> None:
        """Count the person as in view until `t_s`, as they are in a frozen picture."""
        self._seen_s = max(self._seen_s, t_s)

    def has_left(self, t_s: float) -> bool:
        """Return whether the person has been away for too long to come back."""
        return t_s - self._seen_s > MAX_ABSENCE_S


def _origin(face: FaceObservation) -> tuple[int, int, bool]:
    return face.track, len(face.signal), face.details is None


def _same_tint(face: FaceObservation, last: FaceObservation) -> bool:
    if min(*face.signal, *last.signal) <= 0:
        return True
    steps = [math.log(new / old) for new, old in zip(face.signal, last.signal, strict=True)]
    return max(steps) - min(steps) < _OTHER_SKIN
