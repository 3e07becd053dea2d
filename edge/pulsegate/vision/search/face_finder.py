"""Face detection as a whole: runs the searches that the scheduler asks for, and the checks of a tracked face."""

from collections.abc import Sequence
from typing import NamedTuple

from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.scheduler import DetectionScheduler
from pulsegate.vision.search.zone import Zone


class Detections(NamedTuple):
    """The result of a scan, or of a check."""

    new_faces: list[Box]
    verified: Box | None = None
    """Where the tracked face is."""


class FaceFinder:
    """Starts one scan or check at a time. Its result is collected with the same frame, or with a later one."""

    def __init__(self, search: FaceSearch, zone: Zone) -> None:
        self._search, self._zone = search, zone
        self._usual_deg, self._usual_has_pulse = 0.0, False
        self.restart()

    @property
    def busy(self) -> bool:
        """Whether a result is still to be collected."""
        return self._search.busy

    @property
    def idle(self) -> bool:
        """Whether no search is running or scheduled."""
        return not self.busy and self._scheduler.at_rest

    def learn_angle(self, angle_deg: float, *, has_pulse: bool) -> None:
        """Take a face's angle as the one to try first. That of a face with a pulse outranks any other."""
        if has_pulse or not self._usual_has_pulse:
            self._usual_deg, self._usual_has_pulse = angle_deg, has_pulse

    def restart(self) -> None:
        """Drop the search under way, and scan all angles again."""
        self._checked: Box | None = None
        self._search.reset()
        self.rescan()

    def rescan(self, *, expect_face: bool = False) -> None:
        """Scan all angles again. If told to `expect_face` at the usual one, a weak match will do there."""
        confirmed = self._usual_has_pulse or expect_face
        self._scheduler = DetectionScheduler(self._zone, self._usual_deg, confirmed=confirmed)

    def scan(self, frame: Frame, besides: Sequence[Box], *, eager: bool = True) -> None:
        """Look for faces other than `besides`, if the scheduler has a search due."""
        if not self.busy and (request := self._scheduler.next_request(frame, besides, eager=eager)):
            self._checked = None
            self._search.everywhere(frame, request, self._zone, besides)

    def verify(self, frame: Frame, box: Box) -> None:
        """Check that there is a face at `box`."""
        self._checked = box
        self._search.near(frame, box)

    def collect(self, tracked: Box | None = None) -> Detections:
        """Return what has been found since the last call. `tracked` is where the tracker has the face now."""
        boxes = self._search.result() or []
        if boxes and self._checked and tracked:
            # A check in the background saw an older frame; the tracker knows how far the face has moved since.
            return Detections([], boxes[0].moved(tracked.x - self._checked.x, tracked.y - self._checked.y))
        return Detections(boxes)
