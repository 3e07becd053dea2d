"""The lifetime of a tracked face: when the detector must confirm it, and when it counts as lost."""

from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, FaceObservation, Rgb
from pulsegate.vision.box import Box
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate.vision.selector import Candidate

DETECTOR_JITTER = 0.25  # in face widths: twice the usual scatter of a detector's box
_CHECK_INTERVAL_S, _CHANGED_CHECK_INTERVAL_S = 4.0, 1.0  # for a face that looks as it did, and for one that does not
_PULSE_INTERVAL_FACTOR = 2.5  # a recent pulse shows that this is a face, so it is checked less often
_RECENT_PULSE_S = 10.0
_CHANGED_LIKENESS = 0.85
_UNCONFIRMED_S = 8.5  # a changed face without a pulse is dropped after this; a first rate comes sooner


class Track:
    """One face, from its detection until it is lost."""

    def __init__(self, track_id: int, frame: Frame, candidate: Candidate) -> None:
        self.id, self.candidate = track_id, candidate
        self.face = FaceTracker(frame, candidate.first, track=track_id)
        self._seen_s = self._confirmed_s = self._checked_s = frame.t_s

    def measure(self, frame: Frame, light: Rgb | None) -> FaceObservation | None:
        """Follow the face into `frame`, whose background has that `light`. Return `None` if it is not there."""
        if face := self.face.measure(frame, light):
            self._seen_s = frame.t_s
            self.candidate.follow(self.face.box, frame.t_s)
            if not self._changed or self._has_recent_pulse:
                self._confirmed_s = frame.t_s
        return face

    def is_lost(self, t_s: float) -> bool:
        """Return whether the face has been missing for too long to go on."""
        return abs(t_s - self._seen_s) >= MAX_GAP_S

    def is_unconfirmed(self, t_s: float) -> bool:
        """Return whether nothing has shown for too long that this is still a face."""
        return t_s - self._confirmed_s > _UNCONFIRMED_S

    def take_due_check(self, t_s: float) -> bool:
        """Return whether a check by the detector is due, and if so, count it as made."""
        interval_s = _CHANGED_CHECK_INTERVAL_S if self._changed else _CHECK_INTERVAL_S
        due = t_s - self._checked_s >= interval_s * (_PULSE_INTERVAL_FACTOR if self._has_recent_pulse else 1)
        self._checked_s = t_s if due else self._checked_s
        return due

    def confirm(self, frame: Frame, box: Box) -> None:
        """Take the detector's word that the face is at `box`."""
        self._confirmed_s = frame.t_s
        if self._changed or self.face.box.mismatch(box) > DETECTOR_JITTER:
            self.face.relearn(frame, box)

    @property
    def _changed(self) -> bool:
        return self.face.likeness < _CHANGED_LIKENESS

    @property
    def _has_recent_pulse(self) -> bool:
        return self.candidate.age_s - self.candidate.pulse_age_s < _RECENT_PULSE_S
