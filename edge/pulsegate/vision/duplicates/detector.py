"""Decides, from a few rows of each frame, whether it only repeats the one before."""

import math
from collections import deque

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.core.frame import Frame
from pulsegate.core.observation import FROZEN_S
from pulsegate.vision.duplicates.cadence import WINDOW_FRAMES, Cadence, find_cadence

_ROWS = 16  # a face that is large enough to measure lies on at least one
_LIVELY = 0.25  # mean change in levels; a sensor's noise is over this, and what a starved codec lets through is under
_PLAINLY_NEW = 1.0  # more than a codec does to a copy, but in a key frame
_ONE_WAY = 0.7  # of a change; noise and motion brighten about as much as they darken
_NEAR_COPY = 0.1  # of the change of lively frames
_NEAR_COPIES_IN_A_ROW = 2  # a longer lull may be a person who has stopped moving
_FIT_EVERY = WINDOW_FRAMES // 3
_SPOT_CHECK_EVERY = 7  # frames, once all are lively; no common padding has this period
_TRUSTED_FRAMES = 2 * WINDOW_FRAMES  # a cadence outlasts the windows that a gesture or a key frame spoils


class DuplicateFrameDetector:
    """Counts a frame as new unless there is evidence of padding, so that hard-compressed video keeps all its frames."""

    def __init__(self) -> None:
        self._rows: Image | None = None
        self._changes: deque[float] = deque(maxlen=WINDOW_FRAMES)
        self._key_frames: deque[bool] = deque(maxlen=WINDOW_FRAMES)
        self._new_changes = deque([0.0] * 3, maxlen=3)
        self._changed_s = -math.inf
        self._frames = -1  # the first has no change
        self._copies = self._cadence_start = 0
        self._cadence: Cadence | None = None
        self._was_key_frame = self._owed = self._dozing = False

    def is_duplicate(self, frame: Frame) -> bool:
        """Return whether `frame`, which is as large as the one before, shows nothing new."""
        self._frames += 1
        if self._dozing and self._frames % _SPOT_CHECK_EVERY > 1:
            self._rows = None
            return False
        step = max(1, frame.shape[0] // _ROWS)
        before, rows = self._rows, frame.pixels[step // 2 :: step].copy()
        # In Motion JPEG every frame is a key frame, and none stands out.
        stands_out = frame.key_frame and not self._was_key_frame
        self._rows, self._was_key_frame = rows, frame.key_frame
        if before is None:
            self._changed_s = frame.t_s
            return False
        change = cv2.norm(rows, before, cv2.NORM_L1) / rows.size
        if self._dozing:
            if change > _LIVELY:
                return False
            self._dozing, self._frames = False, 1
        # An exposure that hunts steps at a regular pace too, so a step of the whole picture's level says nothing.
        level_step = change > _PLAINLY_NEW and abs(_level(rows) - _level(before)) > _ONE_WAY * change
        self._owed |= self._is_due(self._changes[-1] if level_step and self._changes else change, key_frame=stands_out)
        if (not change or stands_out) and frame.t_s - self._changed_s > FROZEN_S and self._copies:
            return True  # frozen, and a key frame alone does not thaw it
        self._changed_s = frame.t_s if change else self._changed_s
        copy = self._is_copy(change, typical=not (stands_out or level_step))
        if copy or not (self._owed or (change > _PLAINLY_NEW and not stands_out)):
            return True
        self._owed = False
        return False

    def _is_copy(self, change: float, *, typical: bool) -> bool:
        """Whether the frame is a copy among lively ones. This needs no regular pace."""
        lively = min(self._new_changes)
        near = lively > _LIVELY and change < _NEAR_COPY * lively and self._copies < _NEAR_COPIES_IN_A_ROW
        if change and not near:
            if typical:
                self._new_changes.append(change)
            self._copies = 0
            return False
        self._copies += 1
        return lively > _LIVELY

    def _is_due(self, change: float, *, key_frame: bool) -> bool:
        """Whether a new frame is due by the cadence; without one, every frame is."""
        self._changes.append(change)
        self._key_frames.append(key_frame)
        if self._frames >= WINDOW_FRAMES and self._frames % _FIT_EVERY == 0:
            if min(self._changes) > _LIVELY:
                self._dozing, self._cadence = True, None
            elif cadence := find_cadence(np.array(self._changes), np.array(self._key_frames)):
                self._cadence, self._cadence_start = cadence, self._frames - WINDOW_FRAMES + 1
            elif self._frames - self._cadence_start > _TRUSTED_FRAMES:
                self._cadence = None
        return self._cadence is None or self._cadence.is_new(self._frames - self._cadence_start)


def _level(rows: Image) -> float:
    return cv2.norm(rows, cv2.NORM_L1) / rows.size
