"""The one place that decides whether what a picture shows is the person whom a track began with."""

from collections import deque

from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate.vision.identity.appearance import Appearance
from pulsegate.vision.identity.figure import Difference, Figure

_CHECK_INTERVAL_S = 0.3  # and in every frame that changes abruptly, or is in doubt
_APPEARANCES, _APPEARANCE_INTERVAL_S = 4, 1.0  # each also waits this long before it counts
# Limits on a `Difference`. Over 1 to 4 s, five people who sat still differed from themselves by up to 0.03, six who
# talked and turned by up to 0.33, and the five from each other by 0.44 and more. So the limit grows with the usual one.
_MIN_LIMIT, _LIMIT_PER_USUAL, _MAX_LIMIT = 0.25, 1.5, 0.42
_LIMIT_PER_HIDDEN_S = 0.05  # people shift in their seats while they are not seen
_USUAL_CHECKS = 12  # the usual difference is a running mean over this many
_PART_COVERED, _COVERED_FOR_S = 0.5, 4.0  # while a part differs by this, an appearance is kept only this often
_SAME_SEAT = 0.7  # in face widths; a tracker that has gone further may have been carried off by a passer-by


class Identity:
    """Compares the tracked face, with its hair and clothes, to how they looked in the last few seconds.

    A person who talks, turns or lifts a hand leaves one or two of the three as they were. Another person changes all.
    """

    def __init__(self, frame: Frame, face: FaceTracker) -> None:
        self._appearances: deque[Appearance] = deque(maxlen=_APPEARANCES)
        self._usual, self._checks = 0.0, 0
        self.restart(frame, face)

    def restart(self, frame: Frame, face: FaceTracker) -> None:
        """Take `face` for this person, as they look now."""
        self._latest = Figure(frame, face.box)
        self._appearances.append(Appearance(frame, face.box, face.patches.tone, self._latest))
        self._waiting: Appearance | None = None
        self._matched_s = self._remembered_s = frame.t_s
        self._in_doubt = False
        self.cut_s: float | None = None
        """When the person was gone from one frame to the next, if they have not been seen since."""

    @property
    def ended(self) -> bool:
        """Whether nobody can be this person any more."""
        return not self._appearances

    def end(self) -> None:
        """Forget how the person looked."""
        self._waiting = None
        self._appearances.clear()

    def note_lost(self, t_s: float) -> None:
        """Take note that the tracker has found nothing like the last frame's face."""
        if not self._in_doubt:
            self._in_doubt, self.cut_s = True, t_s

    def check(self, frame: Frame, face: FaceTracker) -> bool:
        """Return whether the face that has just been measured is this person's, beyond doubt."""
        due = self._in_doubt or abs(frame.t_s - self._matched_s) >= _CHECK_INTERVAL_S
        if not (due or face.jumped):
            return True
        figure, limit = Figure(frame, face.box), self._limit(frame.t_s)
        figures = self._latest, *(each.figure for each in self._appearances)
        abrupt = face.jumped or self.cut_s is not None  # no hand is so quick, so all parts must agree
        if abrupt and not any(each.difference(figure).overall < limit for each in figures):
            self.note_lost(frame.t_s)
        elif difference := self._match(frame, face.box, figure, limit):
            self._latest, self._matched_s, self._in_doubt, self.cut_s = figure, frame.t_s, False, None
            self._learn(frame, face, difference)
            return True
        self._in_doubt = True
        relit = (each for each in self._appearances if each.figure.difference(figure).relit)
        if any(each.has_same_detail(frame, face.box) for each in relit):
            self.restart(frame, face)
        return not self._in_doubt

    def find(self, frame: Frame, detected: Box | None = None) -> Box | None:
        """Return where this person's face is, if it is at its old place or is the one that was `detected`."""
        for each in self._appearances:
            box = each.locate(frame, detected) or detected
            if box and box.is_at_place_of(each.box):
                difference = each.figure.difference(Figure(frame, box))
                alike = difference.overall < self._limit(frame.t_s) or each.has_same_detail(frame, box)
                if alike and (difference.room_changed or each.has_same_skin(frame, box)):
                    return box
        return None

    def could_be(self, face: FaceTracker) -> bool:
        """Return whether a tracker that has strayed could still be on this person's skin."""
        return any(each.could_be(face.box, face.patches.tone) for each in self._appearances)

    def is_replaced_by(self, frame: Frame, detected: Box) -> bool:
        """Return whether a `detected` face is clearly somebody else's, and this person is not at their place."""
        figure, limit = Figure(frame, detected), self._limit(frame.t_s)
        for each in self._appearances:
            if any(each.figure.difference(now).is_within(limit) for now in (figure, Figure(frame, each.box))):
                return False
        return not (self.find(frame) or self.find(frame, detected))

    def _limit(self, t_s: float) -> float:
        hidden_s = max(t_s - self._matched_s - _CHECK_INTERVAL_S, 0.0)
        limit = _MIN_LIMIT + _LIMIT_PER_USUAL * self._usual + _LIMIT_PER_HIDDEN_S * hidden_s
        return min(limit, _MAX_LIMIT) if self._checks else _MAX_LIMIT

    def _match(self, frame: Frame, box: Box, figure: Figure, limit: float) -> Difference | None:
        """Return the difference from the newest appearance that matches: around the face, or else at its old place."""
        for each in reversed(self._appearances):
            difference = each.figure.difference(figure)
            if not difference.is_within(limit) and each.box.separation(box) < _SAME_SEAT:
                difference = each.figure.difference(Figure(frame, each.box))
            if difference.is_within(limit):
                return difference
        return None

    def _learn(self, frame: Frame, face: FaceTracker, difference: Difference) -> None:
        """Keep up with the person's looks, but slowly, so that somebody who edges in front is not learnt as them."""
        covered = difference.parts[-1] > _PART_COVERED
        if not covered:
            self._checks = min(self._checks + 1, _USUAL_CHECKS)
            self._usual += (difference.uncovered - self._usual) / self._checks
        if frame.t_s - self._remembered_s >= (_COVERED_FOR_S if covered else _APPEARANCE_INTERVAL_S):
            self._appearances.extend([self._waiting] if self._waiting else [])
            self._waiting = Appearance(frame, face.box, face.patches.tone, self._latest)
            self._remembered_s = frame.t_s
