"""The vision stage: decides which face is measured, and when the detector is worth running."""

import math

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.core.samples import MAX_GAP_S, ColorSample, Frame, NoFace
from pulsegate.vision.box import Box
from pulsegate.vision.face import Face
from pulsegate.vision.lookout import Lookout
from pulsegate.vision.search import FaceSearch

_CONFIRM_S = 4.0  # between checks of a face that looks as it did
_TURNED_CONFIRM_S = 0.5
_TURNED_LIKENESS = 0.85
_UNCONFIRMED_S = 3.0  # a changed face that the detector has not seen for this long is no face
_DRIFT = 0.25  # in face widths; a detector's box jitters by half of this
_SAME_PLACE = 0.7
_PATIENCE_S = 30.0  # for a face's first pulse, before another face in view is tried
_RESERVED_S = 3.0  # after a face is lost, a bystander elsewhere must wait this long


class FaceSampler:
    """Turns each frame into the skin colour of one face, and stays with that face for as long as it is in view."""

    def __init__(self, search: FaceSearch, zone: tuple[float, float, float, float] | None = None) -> None:
        self.zone = zone
        """Left, top, right and bottom of where a face counts, as shares of the picture."""
        self._search = search
        self._tracks = 0
        self._shape: tuple[int, ...] = ()
        self.reset()

    def reset(self) -> None:
        """Forget the face and the room."""
        self.face: Face | None = None
        self._seen_s = self._confirmed_s = -math.inf
        self._drop()

    def sample(self, frame: Frame) -> ColorSample | NoFace:
        """Return the skin's colour, or `NoFace`: never the last box, and never the whole picture."""
        frame = self._prepared(frame)
        if self.face is not None and abs(frame.t_s - self._seen_s) >= MAX_GAP_S:
            self._drop()
        if self.face is None:
            self._look_for_face(frame)
        sample = self.face.measure(frame) if self.face else None
        if self.face is None or sample is None:
            return NoFace(frame.t_s)
        self._seen_s = frame.t_s
        self._check(self.face, frame)
        return sample

    def note(self, *, found_pulse: bool) -> None:
        """Learn each second's outcome. A face that never shows a pulse may be a portrait, and in time gives way."""
        if found_pulse:
            self._gives_way_s = math.inf

    def _prepared(self, frame: Frame) -> Frame:
        """Give every picture one memory layout, because numba compiles its kernels anew for each."""
        image = frame.image
        if image.shape[:2] != self._shape:
            self._shape = image.shape[:2]
            self.reset()
        if image.ndim == 2:
            return Frame(frame.t_s, np.asarray(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)))
        return frame if image.flags.carray else Frame(frame.t_s, np.array(image, order="C"))

    def _drop(self) -> None:
        self._lost = self.face.box if self.face else None
        self.face = None
        self._search.reset()
        self._lookout = Lookout()
        self._searched_s = -math.inf
        self._asked_at: Box | None = None
        self._gives_way_s = math.inf

    def _look_for_face(self, frame: Frame) -> None:
        if not self._search.busy and self._lookout.wants_search(frame):
            self._search.everywhere(frame.image)
        boxes = self._search.result() or []
        if boxes and self._lost and abs(frame.t_s - self._seen_s) < _RESERVED_S:
            self._lookout.insist()
            boxes = [box for box in boxes if self._lost.mismatch(box) < 2 * _SAME_PLACE]
            boxes.sort(key=self._lost.mismatch)
        if boxes:
            self._adopt(frame.image, boxes[0], frame.t_s)

    def _adopt(self, image: Image, box: Box, t_s: float) -> None:
        self._tracks += 1
        self.face = Face(image, box, track=self._tracks)
        self._seen_s = self._confirmed_s = self._searched_s = t_s
        self._gives_way_s = t_s + _PATIENCE_S

    def _check(self, face: Face, frame: Frame) -> None:
        """Have the detector confirm the tracked face now and then, and learn it anew if it has moved or turned."""
        turned = face.likeness < _TURNED_LIKENESS
        if not self._search.busy and frame.t_s - self._searched_s >= (_TURNED_CONFIRM_S if turned else _CONFIRM_S):
            self._searched_s = frame.t_s
            if frame.t_s >= self._gives_way_s:
                self._asked_at, self._gives_way_s = None, frame.t_s + _PATIENCE_S
                self._search.everywhere(frame.image)
            else:
                self._asked_at = face.box
                self._search.near(frame.image, face.box)
        boxes = self._search.result()
        if boxes and self._asked_at is None:
            others = [box for box in boxes if face.box.mismatch(box) > _SAME_PLACE]
            if others:
                self._adopt(frame.image, others[0], frame.t_s)
        elif boxes and self._asked_at is not None:
            # A search in the background saw an older frame; the tracker knows how far the face has gone since.
            box = min(boxes, key=self._asked_at.mismatch)
            box = box.moved(face.box.x - self._asked_at.x, face.box.y - self._asked_at.y)
            self._confirmed_s = frame.t_s
            if turned or face.box.mismatch(box) > _DRIFT:
                face.relearn(frame.image, box)
        elif not turned:
            self._confirmed_s = frame.t_s
        elif frame.t_s - self._confirmed_s > _UNCONFIRMED_S:
            self._drop()
