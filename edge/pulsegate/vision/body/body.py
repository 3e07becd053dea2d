"""The lifetime of a chest's signal: it begins with a face, and goes on without one while the body stays."""

import math
from collections import deque

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.zones import FIRST_BREATHING_RATE_S, MAX_ABSENCE_S
from pulsegate.vision.body.repeats import RepeatDetector
from pulsegate.vision.body.torso import Torso
from pulsegate.vision.box import Box
from pulsegate.vision.chest import ChestTracker

# A view is kept each second, and the newest are not used: the cover may be in them, or have dragged the tracker off.
_VIEW_INTERVAL_S, _VIEWS, _UNUSED_VIEWS = 1.0, 6, 2
_BETTER_SHARE = 0.2  # by which a newer view must match better than an older one, which is less likely to show a cover
_BREATHING_S = 30.0  # a body counts as breathing for this long after a rate
_PATIENCE_S = 180.0  # without a rate; a restless sleeper settles sooner, and a blanket that was left behind never does
_RENEWAL_INTERVAL_S = 20.0  # longer than anybody takes to leave, so that the template cannot follow them into the room
_SAME_BODY = 0.5  # the share of the torso that must match for a new face to carry on its signal


class Body:
    """One person's chest. It outlives their track, and the track that finds their face again takes it over."""

    def __init__(self, number: int, face: Box, t_s: float) -> None:
        self.number, self._began_s = number, t_s
        self.box = face
        """Where the face is, or would be."""
        self.alive = False
        """Whether the track has shown a pulse or breaths. Without its head, a swaying picture passes for a chest."""
        self._chest = ChestTracker(face)
        self._views: deque[tuple[Box, Floats]] = deque(maxlen=_VIEWS)
        self._torso: Torso | None = None
        self._repeats: RepeatDetector | None = None
        self._hidden = False
        self._viewed_s = self._renewed_s = self._breathed_s = -math.inf
        self._missing_s: float | None = None

    def measure(self, frame: Frame, face: Box, *, is_clear: bool) -> tuple[float, ...] | None:
        """Return `FaceDetails.chest` below a `face`. The body's looks are learnt only while that `is_clear`."""
        self.box, self._hidden = face, False
        positions = self._chest.measure(frame.t_s, frame.planes[0], face)
        if positions and is_clear and abs(frame.t_s - self._viewed_s) >= _VIEW_INTERVAL_S:
            self._viewed_s = frame.t_s
            self._views.append(self._chest.view())
        return positions

    def measure_hidden(self, frame: Frame) -> tuple[float, ...] | None:
        """Return the same for a frame without the face, if a measurement is due and the body is seen to be there."""
        t_s, luma, was_hidden = frame.t_s, frame.planes[0], self._hidden
        if not was_hidden:
            self._hidden, self._renewed_s, self._breathed_s, self._missing_s = True, t_s, t_s, None
            self._choose_torso(frame)
        if self._torso is None:
            return None
        self._repeats = self._repeats or RepeatDetector(self.box)
        looping = self._repeats.is_looping(t_s, luma)
        if was_hidden and not self._chest.is_due(t_s):
            return None
        match = self._torso.find(luma)
        if match is None:
            self._missing_s = t_s if self._missing_s is None else self._missing_s
        else:
            self.box, self._missing_s = match.box, None
            if self.is_breathing(t_s) and abs(t_s - self._renewed_s) >= _RENEWAL_INTERVAL_S:
                self._renewed_s = t_s
                self._torso.renew(luma, match)
        positions = self._chest.measure_blocks(t_s, luma, self.box, match.blocks if match else None)
        return None if looping else positions

    def note_breathing(self, t_s: float) -> None:
        """Take note that the zone had a breathing rate at `t_s`. One that comes too soon is the last person's."""
        if t_s - self._began_s >= FIRST_BREATHING_RATE_S:
            self.alive, self._breathed_s = True, t_s

    def is_breathing(self, t_s: float) -> bool:
        """Return whether the face is hidden, and the body has lately had a rate or a face."""
        return self._hidden and self._torso is not None and abs(t_s - self._breathed_s) < _BREATHING_S

    def has_gone(self, t_s: float) -> bool:
        """Return whether there is no use in looking for the body any longer."""
        missing = self._missing_s is not None and abs(t_s - self._missing_s) > MAX_ABSENCE_S
        if not self._hidden:  # the faces were forgotten since the last frame
            return abs(t_s - self._viewed_s) > MAX_ABSENCE_S
        return self._torso is None or missing or abs(t_s - self._breathed_s) > _PATIENCE_S

    def fits(self, face: Box) -> bool:
        """Return whether a `face` is at the place of the hidden one."""
        return face.is_at_place_of(self.box) and face.has_size_of(self.box)

    def end(self) -> None:
        """Forget how the body looked."""
        self._torso = None
        self._views.clear()

    def pass_to(self, frame: Frame, face: Box) -> bool:
        """Return whether a newly found `face` is this body's, and if so get ready for its track."""
        match = self._torso.find(frame.planes[0]) if self._hidden and self._torso else None
        if not (match and match.share >= _SAME_BODY and self.fits(face)):
            return False
        self._views.clear()
        self.alive = False  # the face may be a pattern on the cover; then only the old template holds
        return True

    def _choose_torso(self, frame: Frame) -> None:
        """Take the oldest view that the picture still matches well, or else the oldest."""
        torsos = [Torso(*view) for view in list(self._views)[:-_UNUSED_VIEWS]] if self.alive else []
        self._torso, best = torsos[0] if torsos else self._torso, 0.0
        for torso in torsos:
            match = torso.find(frame.planes[0]) or torso.find(frame.planes[0], self.box)
            if match and match.share > best + _BETTER_SHARE:
                self._torso, best = torso, match.share
            if best > 1 - _BETTER_SHARE:
                break
