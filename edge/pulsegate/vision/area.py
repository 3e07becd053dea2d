"""Keeps the zones of one area supplied with faces. With `people`, all zones have the same area."""

import math
from collections.abc import Callable, Container, Iterator, Sequence

from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, HiddenChest
from pulsegate.core.zones import MAX_ABSENCE_S
from pulsegate.vision.body.body import Body
from pulsegate.vision.box import DETECTOR_JITTER, Box
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.search.face_finder import FaceFinder
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.zone import Zone
from pulsegate.vision.selector import Candidate, FaceSelector
from pulsegate.vision.track import Track

_NEAR = 1.4  # in face widths; only a face this near may follow one that is absent, and a bystander must wait
_CHALLENGE_S = 1.0  # a hand is withdrawn within this time
_REPLACED_S = 0.9  # somebody who only walks past has uncovered the face again by then
# After a face has gone: how often, and for how long, the search begins anew. It gets to a tilt to each side in between.
_RETRY_S, _RETRIES_FOR_S = 0.55, 2.5
_CUT_CELL = 0.6  # as `Box.separation` gives it; a cell of the background this near shows a part of the face
_PRINT_SIZE = 0.5  # of the wearer's face; a real print had 0.2, and an infant's face is over half an adult's
_CHEST_ASIDE, _CHEST_FROM, _CHEST_TO = 1.0, 0.7, 3.0  # in face widths from the face's centre
_MIN_SKIN = 0.25  # a full beard left 0.4 of a face; a box around a whole picture-in-picture mostly has less than this
_APART = 0.95  # in face widths; a new face must be further from the others than a crossing is, or it would end them


class Area:
    """Each zone has at most one track, which may be absent for a few seconds, and one body, which may stay longer."""

    def __init__(self, search: FaceSearch, edges: Zone, zones: Sequence[str | None], track_ids: Iterator[int]) -> None:
        self.edges, self._zones, self._track_ids = edges, zones, track_ids
        self.finder, self.selector = FaceFinder(search, edges), FaceSelector()
        self.tracks: dict[str | None, Track] = {}
        self.bodies: dict[str | None, Body] = {}
        self._checking: Track | None = None
        self._retried_s = -math.inf

    def lose(self, track: Track) -> None:
        """Count a face as absent, and look for it or another."""
        if not track.absent:
            track.absent = True
            self.selector.end(track.candidate)
            self.finder.learn_angle(track.face.box.angle_deg, has_pulse=track.candidate.has_pulse)
            self.finder.restart()
            self._retried_s = track.seen_s + MAX_GAP_S

    def clear(self) -> None:
        """Forget all faces. Their bodies stay, because a new exposure does not change their looks."""
        for track in self.tracks.values():
            self.lose(track)
        self.tracks = {}
        self.finder.restart()

    def update_absences(self, frame: Frame) -> None:
        """Note who has gone missing, who is back, and who has been away for too long to come back."""
        for track in list(self.tracks.values()):
            if track.is_lost(frame.t_s):
                self.lose(track)
            if track.absent and abs(frame.t_s - track.seen_s) > MAX_ABSENCE_S:
                del self.tracks[track.zone]
                self.finder.rescan()  # for whoever was kept waiting
            elif track.absent and track.resume(frame):
                self.finder.restart()

    def hidden_chests(self, frame: Frame, measured: Container[str | None], faces: Sequence[Track]) -> list[HiddenChest]:
        """Measure the bodies of all zones but those whose face was `measured`. `faces` are those of all areas."""
        chests = []
        for zone, body in self.bodies.items():
            if zone not in measured:
                positions = body.measure_hidden(frame)
                taken = any(track.zone != zone and track.face.box.crosses(body.box) for track in faces)
                if taken or not self.edges.holds(body.box, frame.shape, slack=DETECTOR_JITTER):
                    body.end()
                elif positions:
                    chests.append(HiddenChest(positions, body.number, zone))
        return chests

    def drop_bodies(self, t_s: float) -> None:
        """Forget the bodies that have gone, once their faces cannot come back either."""
        for zone in [zone for zone, body in self.bodies.items() if zone not in self.tracks and body.has_gone(t_s)]:
            del self.bodies[zone]
            self.finder.rescan()  # for whoever was kept waiting

    def is_settled(self, t_s: float) -> bool:
        """Return whether `search` would have nothing to do, as in most frames of people who have a pulse."""
        settled = [track for track in self.tracks.values() if track.is_settled(t_s)]
        return len(settled) == len(self._zones) and not self.finder.busy

    def search(self, frame: Frame, taken: list[Box]) -> None:
        """Have the detector confirm a face now and then, and look for faces while a zone lacks one with a pulse.

        `taken` has the faces of all zones.
        """
        present = [track for track in self.tracks.values() if not track.absent]
        measured = [track for track in present if track.seen_s == frame.t_s]
        on_trial = [track.candidate for track in measured if track.candidate.replaceable]
        if sum(track.candidate.newly_expired() for track in measured):  # the faces passed over must be found again
            self.finder.rescan()
        cut_off = [track for track in present if track not in measured and track.identity.cut_s is not None]
        # Another face may have come in such a track's place, so the search must not leave that place out.
        taken = [box for box in taken if all(box is not track.face.box for track in cut_off)]
        if not self.finder.busy:
            self._retry(frame.t_s, cut_off)
            self._checking = next((track for track in measured if track.take_due_check(frame.t_s)), None)
            if self._checking:
                self.finder.verify(frame, self._checking.face.box)
            elif (vacant := len(present) - len(cut_off) < len(self._zones)) or on_trial:
                self.finder.scan(frame, taken, eager=vacant or not all(each.has_moved for each in on_trial))
        found = self.finder.collect(self._checking.face.box if self._checking else None)
        if found.verified and self._checking in measured:
            self._checking.confirm(frame, found.verified)
        for track in measured:
            is_print = not track.candidate.has_pulse and _is_print(track.face.box, taken)
            if is_print or track.identity.ended or track.is_unconfirmed(frame.t_s):
                track.identity.end()
                self.lose(track)
        faces = [face for face in found.new_faces if SkinRois(frame, face.pose).skin_share >= _MIN_SKIN]
        if faces := [face for face in faces if not _is_print(face, [*taken, *faces])]:
            self._replace_after_cut(frame, faces)
            self._assign(frame, faces, taken)

    def _retry(self, t_s: float, cut_off: list[Track]) -> None:
        """Look at the usual angle again and again after a face has gone: whoever took its place may still be moving."""
        missing = [*cut_off, *(track for track in self.tracks.values() if track.absent)]
        if abs(t_s - self._retried_s) >= _RETRY_S and any(t_s - track.seen_s < _RETRIES_FOR_S for track in missing):
            self._retried_s = t_s
            self.finder.rescan(expect_face=True)

    def _replace_after_cut(self, frame: Frame, faces: list[Box]) -> None:
        """Give the zone of a person who was suddenly gone to another who is in their place, or came as suddenly."""
        for track in [track for track in self.tracks.values() if track.identity.cut_s is not None]:
            for face in sorted(faces, key=track.face.box.mismatch):
                came = any(face.separation(cell) < _CUT_CELL for cell in track.cut_cells)
                if (came or track.face.box.mismatch(face) < _NEAR) and track.identity.is_replaced_by(frame, face):
                    self._begin(frame, track.zone, face, track.candidate)
                    faces.remove(face)
                    break

    def _assign(self, frame: Frame, faces: list[Box], taken: list[Box]) -> None:
        """Give faces to the zones: first to those whose own face is absent, and the rest by `_fill`."""

        def free() -> list[Box]:
            held = [*taken, *(track.face.box for track in self.tracks.values() if not track.absent)]
            return [face for face in faces if all(face.separation(other) > _APART for other in held)]

        for track in sorted((track for track in self.tracks.values() if track.absent), key=lambda track: track.id):
            face = min(free(), key=track.face.box.mismatch, default=None)
            if any(track.resume(frame, each) for each in free()):
                self.finder.restart()
            elif face and track.face.box.mismatch(face) < _NEAR:
                track.challenged_s = frame.t_s if track.challenged_s is None else track.challenged_s
                if _gives_way(track, face, frame):
                    self._begin(frame, track.zone, face, track.candidate)
                else:
                    faces.remove(face)
        self._fill(frame, free)

    def _fill(self, frame: Frame, free: Callable[[], list[Box]]) -> None:
        """Give the `free` faces to the hidden bodies that they fit, then to empty zones, then to a poster's."""
        for zone, body in list(self.bodies.items()):
            if zone not in self.tracks and (
                face := min(filter(body.fits, free()), key=body.box.mismatch, default=None)
            ):
                self._begin(frame, zone, face)
        for zone in sorted(self._zones, key=lambda zone: (zone in self.tracks, zone in self.bodies)):
            holder = self.tracks.get(zone)
            if zone in self.bodies and self.bodies[zone].is_breathing(frame.t_s):
                continue  # a bystander or a poster must not take a sleeper's zone
            if holder is None or (holder.absent and holder.candidate.expired):
                face = self.selector.choose(free())
            else:
                replaceable = not holder.absent and holder.candidate.replaceable
                face = self.selector.choose(free(), holder.candidate) if replaceable else None
            if face:
                self._begin(frame, zone, face)

    def _begin(self, frame: Frame, zone: str | None, box: Box, follows: Candidate | None = None) -> None:
        if zone in self.tracks:
            self.lose(self.tracks[zone])
        candidate, track_id = self.selector.begin(box, frame.t_s, follows), next(self._track_ids)
        if not (zone in self.bodies and self.bodies[zone].pass_to(frame, box)):
            self.bodies[zone] = Body(track_id, box, frame.t_s)
        self.tracks[zone] = Track(track_id, zone, self.edges, frame, candidate, self.bodies[zone])
        self.finder.restart()


def _gives_way(absent: Track, face: Box, frame: Frame) -> bool:
    """Return whether a `face` in the place of an absent one, and unlike it, is taken for somebody else.

    It may be the same face, still half hidden, or the hand itself. So the person is waited for.
    """
    t_s = frame.t_s
    if absent.identity.ended or absent.challenged_s is None:
        return True
    if t_s - absent.seen_s >= _REPLACED_S and absent.identity.is_replaced_by(frame, face):
        return True
    cut = absent.identity.cut_s is not None and not absent.changed and t_s - absent.seen_s < _CHALLENGE_S
    waited = t_s - absent.challenged_s >= _CHALLENGE_S
    return (cut or waited) and face.has_size_of(absent.face.box)


def _is_print(face: Box, others: list[Box]) -> bool:
    """Return whether a face is a small one on the chest of one of the `others`."""
    for wearer in others:
        if face.size < _PRINT_SIZE * wearer.size:
            centre, span = wearer.pose
            place = (complex(face.x, face.y) - centre) / span
            if abs(place.real) < _CHEST_ASIDE and _CHEST_FROM < place.imag < _CHEST_TO:
                return True
    return False
