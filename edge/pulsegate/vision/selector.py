"""Chooses which face to measure. One that neither moves nor shows a pulse may be a poster, and is tried last."""

import math
from collections import deque

from pulsegate.core.zones import FIRST_RATE_S
from pulsegate.vision.box import Box

_TRIAL_S = 14.0  # for a face that moves, or that is tried a second time
_MIN_MOVEMENT = 0.04  # in face widths; people who try to sit still stray further within seconds, and a picture does not
_SAME_PLACE = 0.35
_MAX_POSTERS = 8


class Candidate:
    """A face on trial: it has some seconds to show a pulse before another may take its place."""

    def __init__(self, box: Box, t_s: float, *, is_retry: bool) -> None:
        self.first = box
        self.began_s, self.age_s = t_s, 0.0
        self.is_retry = is_retry
        """Whether a motionless face at this place has failed a trial before."""
        self.pulse_age_s = -math.inf
        """The age at which it last showed a pulse."""
        self.has_moved = self.expired = self._was_expired = False

    def follow(self, box: Box, t_s: float) -> None:
        """Take note of where the face is now."""
        self.age_s = t_s - self.began_s
        if not (self.has_moved or self.has_pulse):  # a pulse ends the trial
            self.has_moved = self.first.mismatch(box) > _MIN_MOVEMENT

    def note(self, t_s: float, *, found_pulse: bool) -> None:
        """Take the outcome of the second that ended at `t_s`."""
        age_s = min(t_s - self.began_s, self.age_s)
        if found_pulse:
            self.pulse_age_s = age_s
        trial_s = _TRIAL_S if self.has_moved or self.is_retry else FIRST_RATE_S
        self.expired = not self.has_pulse and age_s >= trial_s

    def newly_expired(self) -> bool:
        """Return whether the trial has run out since the last call."""
        before, self._was_expired = self._was_expired, self.expired
        return self._was_expired and not before

    @property
    def has_pulse(self) -> bool:
        """Whether it has ever shown a pulse. It then stays for as long as it is in view."""
        return self.pulse_age_s >= 0

    @property
    def replaceable(self) -> bool:
        """Whether another face could take its place now."""
        return self.expired or (self.is_retry and not self.has_moved and not self.has_pulse)


class FaceSelector:
    """Remembers where a face has neither moved nor shown a pulse, and tries every other face first."""

    def __init__(self) -> None:
        self._posters: deque[Box] = deque(maxlen=_MAX_POSTERS)

    def begin(self, box: Box, t_s: float, follows: Candidate | None = None) -> Candidate:
        """Put the face at `box` on trial. If it `follows` one without a pulse, as on a TV, it inherits that trial."""
        candidate = Candidate(box, t_s, is_retry=self._rank(box) > 0)
        if follows and not follows.has_pulse:
            candidate.began_s, candidate.expired, candidate.has_moved = follows.began_s, follows.expired, True
        return candidate

    def end(self, candidate: Candidate) -> None:
        """Remember the outcome of a trial. One that was cut short has none."""
        if candidate.has_pulse or candidate.expired:
            for box in [box for box in self._posters if box.mismatch(candidate.first) < _SAME_PLACE]:
                self._posters.remove(box)
        if candidate.expired and not candidate.has_moved:
            self._posters.append(candidate.first)

    def choose(self, faces: list[Box], current: Candidate | None = None) -> Box | None:
        """Return the face to follow the `current` one: the largest untried, or else the one tried longest ago."""
        if current and (current.has_moved or not current.expired):
            faces = [face for face in faces if not self._rank(face)]
        return min(faces, key=lambda face: (self._rank(face), -face.size), default=None)

    def _rank(self, face: Box) -> int:
        """Return 0 for a place that is not remembered, and more the later its trial was."""
        return max((rank for rank, box in enumerate(self._posters, 1) if box.mismatch(face) < _SAME_PLACE), default=0)
