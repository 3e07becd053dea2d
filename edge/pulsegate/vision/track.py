"""The lifetime of a tracked face: when the detector must confirm it, when it is absent, and when it is back."""

from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, FaceObservation, Rgb
from pulsegate.core.zones import FIRST_RATE_S
from pulsegate.vision.body.body import Body
from pulsegate.vision.box import DETECTOR_JITTER, Box
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate.vision.identity.identity import Identity
from pulsegate.vision.search.zone import Zone
from pulsegate.vision.selector import Candidate

_CHECK_INTERVAL_S, _CHANGED_CHECK_INTERVAL_S = 4.0, 1.0  # for a face that looks as it did, and for one that does not
_PULSE_INTERVAL_FACTOR = 2.5  # a recent pulse shows that this is a face, so it is checked less often
_RECENT_PULSE_S = 10.0
_CHANGED_LIKENESS = 0.85
_STRAYED_LIKENESS = 0.5  # under this, the head has turned far, or the tracker follows something else
_STRAY_GRACE_S = 1.2  # such a tracker needs a detection or a pulse this recent
_UNCONFIRMED_S = FIRST_RATE_S + 2.0  # a changed face without a pulse is dropped after this


class Track:
    """One person in one zone. It has a face only while its `identity` has no doubt, so its id stands for a visit."""

    def __init__(
        self, track_id: int, zone: str | None, area: Zone, frame: Frame, candidate: Candidate, body: Body
    ) -> None:
        self.id, self.zone, self.candidate, self._area, self.body = track_id, zone, candidate, area, body
        self._start(frame, candidate.first)
        self.identity = Identity(frame, self.face)

    def _start(self, frame: Frame, box: Box) -> None:
        self.face = FaceTracker(frame, box, track=self.id, zone=self.zone)
        self.seen_s = self._confirmed_s = self._checked_s = frame.t_s
        self.absent = self._outside = False
        self.challenged_s: float | None = None
        """When another face was first seen in the place of this one, while it was absent."""
        self.cut_cells: list[Box] = []
        """The parts of the picture that changed in the frame in which the person was suddenly gone."""
        self._strayed_s: float | None = None

    def measure(self, frame: Frame, light: Rgb | None, *, with_chest: bool) -> FaceObservation | None:
        """Follow the face into `frame`, whose background has that `light`. Return `None` if it is not there."""
        face = self.face.measure(frame, light)
        self._outside = not self._area.holds(self.face.box, frame.shape, slack=DETECTOR_JITTER)
        if face is None:
            self.identity.note_lost(frame.t_s)
        if face is None or self._outside or not (self.identity.check(frame, self.face) and self._holds_face(frame)):
            return None
        self.seen_s = frame.t_s
        self.candidate.follow(self.face.box, frame.t_s)
        is_clear = not self.changed
        if is_clear or self._pulse_ago_s < _RECENT_PULSE_S:
            self._confirmed_s = frame.t_s
        if with_chest and face.details and (chest := self.body.measure(frame, self.face.box, is_clear=is_clear)):
            return face._replace(details=face.details._replace(chest=chest, body=self.body.number))
        return face

    def is_lost(self, t_s: float) -> bool:
        """Return whether the face has been missing for so long that it is absent."""
        return abs(t_s - self.seen_s) >= MAX_GAP_S

    def resume(self, frame: Frame, detected: Box | None = None) -> bool:
        """Return whether an absent face is back, at its place or where one was `detected`, and if so follow it."""
        if self._outside and not detected:  # it is still tracked, so that a crossing with another face is detected
            self.face.measure(frame, None)
        box = self.identity.find(frame, detected) if self.is_lost(frame.t_s) else None
        if box and self._area.holds(box, frame.shape):
            self._start(frame, detected or box)
            self.identity.restart(frame, self.face)
        return not self.absent

    def is_unconfirmed(self, t_s: float) -> bool:
        """Return whether nothing has shown for too long that this is still a face."""
        return t_s - self._confirmed_s > _UNCONFIRMED_S

    def is_settled(self, t_s: float) -> bool:
        """Return whether the face was measured at `t_s`, has had a pulse, and needs nothing of the detector."""
        seen = self.seen_s == t_s and not self.absent and self.candidate.has_pulse
        return seen and not (self._is_check_due(t_s) or self.is_unconfirmed(t_s) or self.identity.ended)

    def take_due_check(self, t_s: float) -> bool:
        """Return whether a check by the detector is due, and if so, count it as made."""
        if due := self._is_check_due(t_s):
            self._checked_s = t_s
        return due

    def confirm(self, frame: Frame, box: Box) -> None:
        """Record that the detector has found a face at `box`."""
        self._confirmed_s = frame.t_s
        if self.changed or self.face.box.mismatch(box) > DETECTOR_JITTER:
            self.face.relearn(frame, box)
        self._strayed_s = None

    def _is_check_due(self, t_s: float) -> bool:
        interval_s = _CHANGED_CHECK_INTERVAL_S if self.changed else _CHECK_INTERVAL_S
        interval_s *= _PULSE_INTERVAL_FACTOR if self._pulse_ago_s < _RECENT_PULSE_S else 1
        return t_s - self._checked_s >= (interval_s if self._strayed_s is None else _STRAY_GRACE_S / 3)

    def _holds_face(self, frame: Frame) -> bool:
        """Return whether the tracker may still be on the face. One that was dragged off is put back when it shows."""
        if self._strayed_s is None and self.face.likeness >= _STRAYED_LIKENESS:
            return True
        if box := self.identity.find(frame):
            self.face.relearn(frame, box)
            self._strayed_s = None
            return True
        self._strayed_s = frame.t_s if self._strayed_s is None else self._strayed_s
        recent = min(frame.t_s - self._strayed_s, self._pulse_ago_s) < _STRAY_GRACE_S
        return recent and self.identity.could_be(self.face)

    @property
    def changed(self) -> bool:
        """Whether the face, when it was last seen, no longer looked as it was learnt."""
        return self.face.likeness < _CHANGED_LIKENESS

    @property
    def _pulse_ago_s(self) -> float:
        return self.candidate.age_s - self.candidate.pulse_age_s
