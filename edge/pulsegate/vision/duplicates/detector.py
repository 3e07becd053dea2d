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
_MIN_SENSOR_NOISE = (
    0.25  # mean change in levels; sensor noise is above this, and a still scene at a very low bit rate below
)
_MAX_COPY_CHANGE = 1.0  # mean change in levels; a codec changes a copy by less, except in a key frame
_EXPOSURE_STEP_SHARE = (
    0.7  # share of a change that has one sign in an exposure step; noise and motion have both equally
)
_NEAR_COPY = 0.1  # share of the change of noisy frames
_NEAR_COPIES_IN_A_ROW = 2  # a longer run may be a person who has stopped moving
_FIT_EVERY = WINDOW_FRAMES // 3
_SPOT_CHECK_EVERY = 7  # frames, once all have sensor noise; no common padding has this period
_TRUSTED_FRAMES = 2 * WINDOW_FRAMES  # a cadence is kept this long, since a gesture or a key frame can spoil a fit
_HISTORY_FRAMES = 60  # frames; a multiple of the usual periods of padding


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
        self._was_key_frame = self._new_frame_due = self._spot_checking = False
        self._verdicts = deque([False], maxlen=_HISTORY_FRAMES)
        self._after_skip = self._frozen = False

    def is_duplicate(self, frame: Frame) -> bool:
        """Return whether `frame`, which is as large as the one before, shows nothing new."""
        if frame.skipped:  # its pixels are unknown, so the pattern of duplicates before the skipping is continued
            self._frames, self._cadence, self._was_key_frame, self._after_skip = 0, None, True, True
            self._verdicts.rotate(-1)
            return self._frozen or self._verdicts[-1]
        duplicate = self._compare(frame)
        self._frozen = duplicate and frame.t_s - self._changed_s > FROZEN_S
        if not self._after_skip:
            self._verdicts.append(duplicate)
        self._after_skip = False
        return duplicate

    def _compare(self, frame: Frame) -> bool:
        self._frames += 1
        if self._spot_checking and self._frames % _SPOT_CHECK_EVERY > 1:
            self._rows = None
            return False
        step = max(1, frame.shape[0] // _ROWS)
        before, rows = self._rows, frame.pixels[step // 2 :: step].copy()
        # In Motion JPEG every frame is a key frame, and none stands out.
        lone_key_frame = frame.key_frame and not self._was_key_frame
        self._rows, self._was_key_frame = rows, frame.key_frame
        if before is None:
            self._changed_s = frame.t_s
            return False
        change = cv2.norm(rows, before, cv2.NORM_L1) / rows.size
        if self._spot_checking:
            if change > _MIN_SENSOR_NOISE:
                return False
            self._spot_checking, self._frames = False, 1
        # Automatic exposure can step at regular intervals too, so a step of the whole picture's level is ignored.
        level_step = change > _MAX_COPY_CHANGE and abs(_level(rows) - _level(before)) > _EXPOSURE_STEP_SHARE * change
        counted = self._changes[-1] if level_step and self._changes else change
        self._new_frame_due |= self._is_due(counted, key_frame=lone_key_frame)
        if (not change or lone_key_frame) and frame.t_s - self._changed_s > FROZEN_S and self._copies:
            return True  # frozen; a key frame changes the pixels, but shows nothing new
        self._changed_s = frame.t_s if change else self._changed_s
        copy = self._is_copy(change, typical=not (lone_key_frame or level_step))
        if copy or not (self._new_frame_due or (change > _MAX_COPY_CHANGE and not lone_key_frame)):
            return True
        self._new_frame_due = False
        return False

    def _is_copy(self, change: float, *, typical: bool) -> bool:
        """Whether the frame is a copy among frames that have sensor noise. This needs no cadence."""
        least_change = min(self._new_changes)
        near = (
            least_change > _MIN_SENSOR_NOISE
            and change < _NEAR_COPY * least_change
            and self._copies < _NEAR_COPIES_IN_A_ROW
        )
        if change and not near:
            if typical:
                self._new_changes.append(change)
            self._copies = 0
            return False
        self._copies += 1
        return least_change > _MIN_SENSOR_NOISE

    def _is_due(self, change: float, *, key_frame: bool) -> bool:
        """Whether a new frame is due by the cadence; without one, every frame is."""
        self._changes.append(change)
        self._key_frames.append(key_frame)
        if self._frames >= WINDOW_FRAMES and self._frames % _FIT_EVERY == 0:
            if min(self._changes) > _MIN_SENSOR_NOISE:
                self._spot_checking, self._cadence = True, None
            elif cadence := find_cadence(np.array(self._changes), np.array(self._key_frames)):
                self._cadence, self._cadence_start = cadence, self._frames - WINDOW_FRAMES + 1
            elif self._frames - self._cadence_start > _TRUSTED_FRAMES:
                self._cadence = None
        return self._cadence is None or self._cadence.is_new(self._frames - self._cadence_start)


def _level(rows: Image) -> float:
    return cv2.norm(rows, cv2.NORM_L1) / rows.size
