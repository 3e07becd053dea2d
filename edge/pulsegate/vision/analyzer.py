"""The vision stage: joins face detection, tracking and selection, and turns each frame into an observation."""

from collections.abc import Container

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Delivery, Observation
from pulsegate.vision.background import BackgroundIllumination
from pulsegate.vision.box import Box
from pulsegate.vision.duplicates.detector import DuplicateFrameDetector
from pulsegate.vision.overlay import Snapshot
from pulsegate.vision.search.face_finder import FaceFinder
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.zone import Zone
from pulsegate.vision.selector import FaceSelector
from pulsegate.vision.track import DETECTOR_JITTER, Track


class FrameAnalyzer:
    """Measures one face, and stays with it for as long as it is in view. Only `note_pulse` is for another thread."""

    def __init__(self, search: FaceSearch, zone: tuple[float, float, float, float] | None = None) -> None:
        """`zone` is the left, top, right and bottom of where a face counts, as shares of the picture."""
        self._marked_zone, self._zone = zone, Zone(*zone or ())
        self._finder, self._selector = FaceFinder(search, self._zone), FaceSelector()
        self._duplicates = DuplicateFrameDetector()
        self._track: Track | None = None
        self._tracks = 0
        self._shape: tuple[int, ...] = ()

    def reset(self) -> None:
        """Forget the face. Its angle, and where the room's posters hang, are kept."""
        self._end_track()
        self._selector.release_place()

    def analyze(self, frame: Frame) -> Observation:
        """Return what `frame` shows. A face that is not found is never measured at its last place."""
        if frame.shape != self._shape:
            self._shape = frame.shape
            self._end_track()
            self._duplicates, self._selector = DuplicateFrameDetector(), FaceSelector()
        duplicate = self._duplicates.is_duplicate(frame)
        if self._track and not duplicate and self._track.is_lost(frame.t_s):
            self._end_track()
        # The search goes on in a frozen picture, so that a face in it is reported as frozen and not as absent.
        found = self._track is None and self._acquire(frame)
        if duplicate and not found:
            return Observation(frame.t_s, key_frame=frame.key_frame, delivery=Delivery.DUPLICATE)
        if (track := self._track) is None:
            return Observation(frame.t_s, key_frame=frame.key_frame, brightness=frame.mean_level())
        background = self._background.measure(frame, [track.face.patches])
        if (face := track.measure(frame, background.light)) is None:
            return Observation(frame.t_s, key_frame=frame.key_frame)
        self._review(track, frame)
        return Observation(frame.t_s, (face,), background, frame.key_frame)

    def note_pulse(self, tracks: Container[int]) -> None:
        """Learn which tracks had a pulse in the last second."""
        if track := self._track:
            track.candidate.note(found_pulse=track.id in tracks)

    def snapshot(self, frame: Frame) -> Snapshot:
        """Return a small copy of the frame that was analyzed last, with what was found in it."""
        return Snapshot.take(frame.to_bgr(), self._track.face if self._track else None, self._marked_zone)

    def _acquire(self, frame: Frame) -> bool:
        """Search an empty zone, and return whether a track was begun."""
        self._finder.scan(frame)
        if box := self._selector.choose_first(self._finder.collect().new_faces, frame.t_s):
            self._begin_track(frame, box)
        return box is not None

    def _review(self, track: Track, frame: Frame) -> None:
        """Have the detector confirm the face now and then, and look for another while this one shows no pulse."""
        candidate, box = track.candidate, track.face.box
        if candidate.newly_expired():  # the faces that were passed over must be found again
            self._finder.rescan()
        if not self._finder.busy and track.take_due_check(frame.t_s):
            self._finder.verify(frame, box)
        elif candidate.replaceable:
            self._finder.scan(frame, box, eager=not candidate.has_moved)
        found = self._finder.collect(box)
        if found.verified:
            track.confirm(frame, found.verified)
        elif found.new_faces and candidate.replaceable and (rival := self._selector.choose(found.new_faces, candidate)):
            self._begin_track(frame, rival)
        elif track.is_unconfirmed(frame.t_s):
            self._end_track()
        if self._track and not self._zone.holds(self._track.face.box, frame.shape, slack=DETECTOR_JITTER):
            self._end_track()

    def _begin_track(self, frame: Frame, box: Box) -> None:
        self._end_track()
        self._tracks += 1
        self._track = Track(self._tracks, frame, self._selector.begin(box, frame.t_s))
        self._background = BackgroundIllumination(frame)

    def _end_track(self) -> None:
        if track := self._track:
            self._selector.end(track.candidate)
            self._finder.learn_angle(track.face.box.angle_deg, has_pulse=track.candidate.has_pulse)
        self._track = None
        self._finder.restart()
