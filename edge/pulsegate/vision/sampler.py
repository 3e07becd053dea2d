"""The vision stage: decides which face is measured, and when the detector is worth running."""

import math
from dataclasses import replace

import cv2
import numpy as np

from pulsegate.core.samples import MAX_GAP_S, ColorSample, Frame, NoFace, Repeat
from pulsegate.vision.box import Box
from pulsegate.vision.face import Face
from pulsegate.vision.repeats.watch import RepeatWatch
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.lookout import Lookout
from pulsegate.vision.search.turns import Turn, Turns
from pulsegate.vision.search.zone import Zone

_CONFIRM_S, _TURNED_CONFIRM_S = 4.0, 1.0  # between checks of a face that looks as it did, and of one that does not
_PULSE_SPARES = 2.5  # times fewer checks for a face with a pulse
_PULSE_VOUCHES_S = 10.0
_TURNED_LIKENESS = 0.85
# A changed face with no pulse, which the detector has not seen for this long, is no face. A first rate comes sooner.
_UNCONFIRMED_S = 8.5
_DRIFT = 0.25  # in face widths; a detector's box jitters by half of this
_RESERVED_S, _RESERVED_FACES = 3.0, 1.4  # after a face is lost, a bystander further away must wait


class FaceSampler:
    """Turns each frame into the skin colour of one face, and stays with that face for as long as it is in view."""

    def __init__(self, search: FaceSearch, zone: tuple[float, float, float, float] | None = None) -> None:
        self.zone = zone
        """Left, top, right and bottom of where a face counts, as shares of the picture."""
        self.face: Face | None = None
        self._zone = Zone(*zone or ())
        self._search = search
        self._repeats = RepeatWatch()
        self._turns = Turns()
        self._turn: Turn | None = None
        self._tracks = 0
        self._usual_deg, self._usual_has_pulse = 0.0, False
        self._shape: tuple[int, ...] = ()
        self.reset()

    def reset(self) -> None:
        """Forget the face. Its angle, and where the room's posters hang, are kept."""
        self._drop()
        self._lost: Box | None = None
        self._seen_s = self._confirmed_s = self._checked_s = -math.inf

    def sample(self, frame: Frame) -> ColorSample | NoFace | Repeat:
        """Return the skin's colour, or why not: never the last box, and never the whole picture."""
        frame = self._prepared(frame)
        repeat = self._repeats.repeats(frame)
        if self.face and not repeat and abs(frame.t_s - self._seen_s) >= MAX_GAP_S:
            self._drop()
        # The search goes on in a frozen picture, so that a face in it is called frozen and not absent.
        found = self.face is None and self._look_for_face(frame)
        if repeat and not found:
            return Repeat(frame.t_s, frame.key_frame)
        sample = self.face.measure(frame) if self.face else None
        if self.face is None or self._turn is None or sample is None:
            return NoFace(frame.t_s)
        self._seen_s = frame.t_s
        self._turn.follow(self.face.box, frame.t_s)
        self._check(self.face, self._turn, frame)
        return sample

    def note(self, *, found_pulse: bool) -> None:
        """Learn each second's outcome. This alone may be called from another thread."""
        if turn := self._turn:
            turn.note(found_pulse=found_pulse)

    def _prepared(self, frame: Frame) -> Frame:
        """Give every picture one memory layout, because numba compiles its kernels anew for each."""
        image = frame.image
        if image.shape[:2] != self._shape:
            self._shape = image.shape[:2]
            self.reset()
            self._repeats.reset()
            self._turns = Turns()
        if image.ndim == 2:
            return replace(frame, image=np.asarray(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)))
        return frame if image.flags.carray else replace(frame, image=np.array(image, order="C"))

    def _drop(self) -> None:
        self._lost = self.face.box if self.face else None
        if self._lost and self._turn:
            self._turns.end(self._turn)
            if self._turn.has_pulse or not self._usual_has_pulse:
                self._usual_deg, self._usual_has_pulse = self._lost.angle_deg, self._turn.has_pulse
        self.face = self._turn = None
        self._turn_was_over = False
        self._asked_at: Box | None = None
        self._search.reset()
        self._lookout = Lookout(self._zone, self._usual_deg, proven=self._usual_has_pulse)

    def _look_for_face(self, frame: Frame) -> bool:
        if not self._search.busy and (look := self._lookout.next_look(frame)):
            self._search.everywhere(frame.image, look, self._zone)
        boxes = self._search.result()
        if boxes and self._lost and abs(frame.t_s - self._seen_s) < _RESERVED_S:
            nearest = min(boxes, key=self._lost.mismatch)
            boxes = [nearest] if self._lost.mismatch(nearest) < _RESERVED_FACES else []
        if boxes and (box := self._turns.choose(boxes)):
            self._adopt(frame, box)
        return self.face is not None

    def _adopt(self, frame: Frame, box: Box) -> None:
        self._drop()
        self._tracks += 1
        self.face = Face(frame.image, box, track=self._tracks)
        self._turn = self._turns.begin(self.face.box, frame.t_s)
        self._seen_s = self._confirmed_s = self._checked_s = frame.t_s

    def _check(self, face: Face, turn: Turn, frame: Frame) -> None:
        """Have the detector confirm the face now and then, and look for another while this one shows no pulse."""
        turned = face.likeness < _TURNED_LIKENESS
        vouched = turn.age_s - turn.pulse_age_s < _PULSE_VOUCHES_S
        if turn.over and not self._turn_was_over:  # those who were passed over must be found again
            self._lookout = Lookout(self._zone, self._usual_deg, proven=self._usual_has_pulse)
        self._turn_was_over = turn.over
        if not self._search.busy:
            wait_s = (_TURNED_CONFIRM_S if turned else _CONFIRM_S) * (_PULSE_SPARES if vouched else 1)
            if frame.t_s - self._checked_s >= wait_s:
                self._asked_at, self._checked_s = face.box, frame.t_s
                self._search.near(frame.image, face.box)
            elif turn.open_to_rivals and (look := self._lookout.next_look(frame, face.box, in_earnest=not turn.lively)):
                self._asked_at = None
                self._search.everywhere(frame.image, look, self._zone, face.box)
        boxes = self._search.result()
        if boxes and self._asked_at:
            # A search in the background saw an older frame; the tracker knows how far the face has gone since.
            box = boxes[0].moved(face.box.x - self._asked_at.x, face.box.y - self._asked_at.y)
            self._confirmed_s = frame.t_s
            if turned or face.box.mismatch(box) > _DRIFT:
                face.relearn(frame.image, box)
        elif boxes and turn.open_to_rivals and (rival := self._turns.choose(boxes, turn)):
            self._adopt(frame, rival)
        elif not turned or vouched:
            self._confirmed_s = frame.t_s
        elif frame.t_s - self._confirmed_s > _UNCONFIRMED_S:
            self._drop()
        if self.face and not self._zone.holds(self.face.box, frame.image.shape, slack=_DRIFT):
            self._drop()
