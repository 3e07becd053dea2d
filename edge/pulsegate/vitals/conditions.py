"""What the observations say about the picture, without any network."""

import math

from pulsegate.core.observation import FROZEN_S, MAX_GAP_S, Delivery, FaceObservation, Observation
from pulsegate.reading import Reason, State
from pulsegate.vitals.frame_timing import FrameTiming
from pulsegate.vitals.loops import LoopDetector

MIN_FPS = 8.0
DARK = 40.0  # mean green of the skin, under which a 0.3 % pulse is a tenth of one level
_CLIPPED = 0.25  # of the face; highlights alone stay under this
SMALL_FACE_PX = 50.0  # its skin then has under 1,000 pixels to average sensor noise away
_FROZEN_CHANGE = 2e-5  # of the skin's brightness; a hundredth of a pulse
_SLOWEST_FRAME_S = 5.0  # frames further apart than this are separate recordings, not a slow camera


class Conditions:
    """Knows whether there is a face and a moving picture at all, and what about the picture could be better."""

    def __init__(self, zone: str | None) -> None:
        self._zone = zone
        self.face: FaceObservation | None = None
        """As it was last seen."""
        self._timing, self._loops = FrameTiming(), LoopDetector()
        self._camera_gone = self._face_shown = self._dark = False
        self._face_s = self._held_since_s = -math.inf
        self._held_level = math.nan
        self.looping = False
        """Whether the face, when `obstacle` last looked, had lately been in a picture that repeats itself."""

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next observation, and the zone's face in it."""
        t_s = observation.t_s
        self._camera_gone = observation.delivery is Delivery.NONE
        if observation.delivery is Delivery.DUPLICATE:
            self._face_s = t_s if self._face_shown else self._face_s
            return
        self._face_shown = face is not None
        if self._camera_gone:
            self._timing = FrameTiming()
            return
        self._timing.add(t_s)
        brightness = observation.brightness
        if observation.zone_brightness:
            brightness = dict(observation.zone_brightness).get(self._zone, brightness)
        self._dark = brightness is not None and brightness < DARK
        if face is None:
            return
        self.face = face
        if face.details:
            self._loops.add(t_s, face.signal, face.details)
        level, tolerance = _level(face)
        if t_s - self._face_s > _SLOWEST_FRAME_S or not abs(level - self._held_level) <= tolerance:
            self._held_level, self._held_since_s = level, t_s
        self._face_s = t_s

    @property
    def fps(self) -> float | None:
        """The recent rate of new frames; `None` until there are frames enough."""
        return self._timing.fps

    def obstacle(self, t_s: float) -> tuple[State, Reason | None] | None:
        """Return why nothing can be measured at `t_s`, or `None`."""
        if self._camera_gone:
            return State.NO_CAMERA, None
        fps, self.looping = self.fps, self._loops.is_looping(t_s)
        if self._timing.is_bunched(t_s) and t_s - self._face_s < _SLOWEST_FRAME_S:
            return State.UNRELIABLE, Reason.TIMING
        # The margin lets a camera at exactly the limit pass, despite its jitter.
        slow_frame_s = 1 / fps if fps and fps < 0.98 * MIN_FPS else 0.0
        if t_s - self._face_s > min(MAX_GAP_S + slow_frame_s, _SLOWEST_FRAME_S):
            return State.NO_FACE, Reason.LOW_LIGHT if self._dark else None
        if self.looping or self._face_s - self._held_since_s >= FROZEN_S + slow_frame_s:
            return State.UNRELIABLE, Reason.FROZEN
        return (State.UNRELIABLE, Reason.LOW_FRAME_RATE) if slow_frame_s else None

    def faults(self) -> list[Reason]:
        """Return what about the picture would explain a weak pulse. None of it closes the gate by itself."""
        if not (self.face and (details := self.face.details)):
            return []
        found = {
            Reason.OVEREXPOSED: details.clipped > _CLIPPED,
            Reason.LOW_LIGHT: details.brightness < DARK,
            Reason.SMALL_FACE: details.face_px < SMALL_FACE_PX,
        }
        return [reason for reason, present in found.items() if present]


def _level(face: FaceObservation) -> tuple[float, float]:
    """Return a value that stays constant in a frozen picture, and the tolerance on that."""
    if len(face.signal) == 1:
        return face.signal[0], 0.0
    level = face.details.brightness if face.details else sum(face.signal)
    return level, _FROZEN_CHANGE * abs(level)
