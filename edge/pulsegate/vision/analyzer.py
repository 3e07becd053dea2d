"""The vision stage: joins face detection, tracking and selection, and turns each frame into an observation."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Container, Mapping

from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, Delivery, FaceObservation, HiddenChest, Observation
from pulsegate.vision.area import Area
from pulsegate.vision.background import BackgroundIllumination
from pulsegate.vision.duplicates.detector import DuplicateFrameDetector
from pulsegate.vision.overlay import Snapshot
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.zone import Zone
from pulsegate.vision.selector import FaceSelector
from pulsegate.vision.track import Track

_SEARCH_INTERVAL_S = 0.09  # between calls to the search while every zone has a face; with an empty zone, each frame
_RATE_MESSAGES = 16  # seconds of them are kept while no frame comes

_Levels = tuple[float | None, tuple[tuple[str | None, float], ...]]
"""`brightness` and `zone_brightness`, as an `Observation` has them."""


class FrameAnalyzer:
    """Measures each zone's face, and its chest also while that is hidden. Only `note_pulse` is for another thread."""

    def __init__(
        self, new_search: Callable[[], FaceSearch], zones: Mapping[str | None, Zone], *, chests: bool = False
    ) -> None:
        """`zones` has where a face counts for each name. Zones with the same edges share their searches."""
        self._zones, self._chests, track_ids = zones, chests, itertools.count(1)
        self._areas = [
            Area(new_search(), edges, [name for name in zones if zones[name] == edges], track_ids)
            for edges in dict.fromkeys(zones.values())
        ]
        self._duplicates = DuplicateFrameDetector()
        self._background: BackgroundIllumination | None = None
        self._shape: tuple[int, ...] = ()
        self._levels: _Levels = None, ()
        self._rates: deque[tuple[float, Container[int], Container[str | None]]] = deque(maxlen=_RATE_MESSAGES)
        self._searched_s = self._all_seen_s = -math.inf

    @property
    def idle(self) -> bool:
        """Whether nobody is there, and no search is under way or owed. A frame now and then will do until one is."""
        return all(not area.tracks and not area.bodies and area.finder.idle for area in self._areas)

    def reset(self) -> None:
        """Forget the faces. Their angle, and where the room's posters hang, are kept."""
        for area in self._areas:
            area.clear()

    def analyze(self, frame: Frame) -> Observation:
        """Return what `frame` shows. A face that is not found is never measured at its last place."""
        while self._rates:
            self._credit_rates(*self._rates.popleft())
        if frame.skipped:
            delivery = Delivery.DUPLICATE if self._duplicates.is_duplicate(frame) else Delivery.NEW
            observation = Observation(frame.t_s, (), None, False, delivery, *self._levels)
        else:
            observation = self._observe(frame)
        if frame.rest:
            frame.rest.answer(frame.t_s, skipped=frame.skipped, idle=not observation.faces and self.idle)
        return observation

    def _observe(self, frame: Frame) -> Observation:
        if frame.shape != self._shape:
            self.reset()
            self._shape, self._duplicates = frame.shape, DuplicateFrameDetector()
            for area in self._areas:
                area.selector, area.bodies = FaceSelector(), {}
        duplicate, before = self._duplicates.is_duplicate(frame), self._present()
        occupied, tracks = self._areas, before
        if len(before) < len(self._zones) or abs(frame.t_s - self._all_seen_s) >= MAX_GAP_S:
            occupied, tracks = self._fill_empty_areas(frame, duplicate=duplicate), self._present()
        if duplicate and tracks == before:
            return Observation(frame.t_s, key_frame=frame.key_frame, delivery=Delivery.DUPLICATE)
        if not tracks:
            self._background, self._levels = None, self._empty_levels(frame)
            chests = self._hidden_chests(frame, ())
            return Observation(frame.t_s, (), None, frame.key_frame, Delivery.NEW, *self._levels, chests)
        if self._background is None or (tracks != before and set(tracks).isdisjoint(before)):
            self._background = BackgroundIllumination(frame)
        background = self._background.measure(frame, [track.face.patches for track in tracks])
        faces: tuple[FaceObservation, ...] = ()
        for track in tracks:
            if face := track.measure(frame, background.light, with_chest=self._chests):
                faces += (face,)
            elif track.identity.cut_s == frame.t_s:
                track.cut_cells = self._background.jumps(frame)
        if len(self._zones) > 1:
            self._end_crossings()
        all_seen = len(faces) == len(self._zones)
        self._all_seen_s, chests = (frame.t_s, ()) if all_seen else (-math.inf, self._hidden_chests(frame, faces))
        if not all_seen or abs(frame.t_s - self._searched_s) >= _SEARCH_INTERVAL_S:
            self._searched_s = frame.t_s
            for area in occupied:
                if not area.is_settled(frame.t_s):
                    area.search(frame, [track.face.box for track in self._present()])
        zone_levels = self._zone_levels(frame) if len(self._areas) > 1 else ()
        room = background if faces else None
        return Observation(frame.t_s, faces, room, frame.key_frame, Delivery.NEW, None, zone_levels, chests)

    def note_pulse(self, t_s: float, tracks: Container[int], breathing: Container[str | None] = ()) -> None:
        """Queue which tracks had a pulse, and which zones were `breathing`, in the second up to `t_s`.

        That time is on the frames' clock. The next frame reads the message.
        """
        self._rates.append((t_s, tracks, breathing))

    def snapshot(self, frame: Frame) -> Snapshot:
        """Return a small copy of the frame that was analyzed last, with what was found in it."""
        return Snapshot.take(frame.to_bgr(), {track.zone: track.face for track in self._present()}, self._zones)

    def _credit_rates(self, t_s: float, tracks: Container[int], breathing: Container[str | None]) -> None:
        for track in self._present():
            track.candidate.note(t_s, found_pulse=track.id in tracks)
            track.body.alive |= track.id in tracks
        for area in self._areas:
            for zone, body in area.bodies.items():
                if zone in breathing:
                    body.note_breathing(t_s)

    def _hidden_chests(self, frame: Frame, faces: tuple[FaceObservation, ...]) -> tuple[HiddenChest, ...]:
        measured = [face.zone for face in faces]
        tracks = [track for track in self._present() if track.zone in measured]
        return tuple(chest for area in self._areas for chest in area.hidden_chests(frame, measured, tracks))

    def _empty_levels(self, frame: Frame) -> _Levels:
        if len(self._areas) == 1:
            return self._areas[0].edges.mean_level(frame), ()
        return frame.mean_level(), self._zone_levels(frame)

    def _zone_levels(self, frame: Frame) -> tuple[tuple[str | None, float], ...]:
        filled = {track.zone for track in self._present()}
        return tuple((name, edges.mean_level(frame)) for name, edges in self._zones.items() if name not in filled)

    def _present(self) -> list[Track]:
        return [track for area in self._areas for track in area.tracks.values() if not track.absent]

    def _fill_empty_areas(self, frame: Frame, *, duplicate: bool) -> list[Area]:
        """Search the areas that have no face, and return the others.

        The search goes on in a frozen picture, so that a face in it is reported as frozen and not as absent.
        """
        occupied = []
        for area in self._areas:
            if not duplicate:
                area.update_absences(frame)
            if len(area.bodies) > len(area.tracks):
                area.drop_bodies(frame.t_s)
            if all(track.absent for track in area.tracks.values()):
                area.search(frame, [track.face.box for track in self._present()])
            else:
                occupied.append(area)
        return occupied

    def _end_crossings(self) -> None:
        """End both tracks when two faces meet, even if one is hidden: afterwards it is in doubt who is who."""
        known = [(area, track) for area in self._areas for track in area.tracks.values() if not track.identity.ended]
        for pair in itertools.combinations(known, 2):
            if pair[0][1].face.box.crosses(pair[1][1].face.box):
                for area, track in pair:
                    track.identity.end()
                    area.lose(track)
