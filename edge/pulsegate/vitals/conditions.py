"""What the samples themselves say about the scene, before any network has looked at them."""

import math
from collections import deque
from itertools import pairwise

from pulsegate.core.samples import (
    FROZEN_S,
    MAX_GAP_S,
    ColorSample,
    NoCamera,
    NoFace,
    PulseSample,
    Repeat,
    Sample,
    Scene,
)
from pulsegate.reading import Reason, State
from pulsegate.vitals.light import LightSwings
from pulsegate.vitals.restarts import Restarts

MIN_FPS = 8.0
DARK = 40.0  # mean green of the skin, under which a 0.3 % pulse is a tenth of one level
_CLIPPED = 0.25  # of the face; highlights alone stay under this
_SMALL_FACE_PX = 50.0  # its skin then has under 1,000 pixels to average sensor noise away
_FROZEN_CHANGE = 2e-5  # of the skin's brightness; a hundredth of a pulse
_SLOWEST_FRAME_S = 5.0  # frames further apart than this are separate recordings, not a slow camera


class Conditions:
    """Knows whether there is a face and a moving picture at all, and what about the scene could be better."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget all samples."""
        self.scene: Scene | None = None
        self._times: deque[float] = deque(maxlen=24)
        self._restarts, self._light = Restarts(), LightSwings()
        self._camera_gone = self._face_shown = False
        self._face_s = self._held_since_s = -math.inf
        self._held_level = math.nan

    def add(self, sample: Sample) -> None:
        """Take one sample, later than the last."""
        self._camera_gone = isinstance(sample, NoCamera)
        if isinstance(sample, NoCamera):
            self._times.clear()
            self._face_shown = False
            return
        if isinstance(sample, Repeat):
            self._face_s = sample.t_s if self._face_shown else self._face_s
            return
        self._times.append(sample.t_s)
        self._face_shown = not isinstance(sample, NoFace)
        if isinstance(sample, NoFace):
            return
        self.scene = sample.scene if isinstance(sample, ColorSample) else None
        self._restarts.add(sample.t_s, self.scene)
        self._light.add(sample.t_s, self.scene)
        level, tolerance = _level(sample)
        if sample.t_s - self._face_s > _SLOWEST_FRAME_S or not abs(level - self._held_level) <= tolerance:
            self._held_level, self._held_since_s = level, sample.t_s
        self._face_s = sample.t_s

    @property
    def fps(self) -> float | None:
        """The recent rate of new frames, leaving out the one longest gap; `None` until there are frames enough."""
        if len(self._times) < 3:
            return None
        gaps_s = sorted(later - earlier for earlier, later in pairwise(self._times))[:-1]
        return len(gaps_s) / sum(gaps_s)

    def obstacle(self, t_s: float) -> tuple[State, Reason | None] | None:
        """Return why nothing can be measured at `t_s`, or `None`."""
        if self._camera_gone:
            return State.NO_CAMERA, None
        fps = self.fps
        # The margin lets a camera at exactly the limit pass, despite its jitter.
        slow_frame_s = 1 / fps if fps and fps < 0.98 * MIN_FPS else 0.0
        if t_s - self._face_s > min(MAX_GAP_S + slow_frame_s, _SLOWEST_FRAME_S):
            return State.NO_FACE, None
        if self._face_s - self._held_since_s >= FROZEN_S + slow_frame_s:
            return State.UNRELIABLE, Reason.FROZEN
        return (State.UNRELIABLE, Reason.LOW_FRAME_RATE) if slow_frame_s else None

    def owes_reason(self, t_s: float) -> bool:
        """Return whether a face has waited too long for `warming_up` to be an answer, however young the signal is."""
        return self._restarts.overdue(t_s)

    def handicaps(self) -> list[Reason]:
        """Return what about the picture would explain a weak pulse. None of it closes the gate by itself."""
        if self.scene is None:
            return []
        found = {
            Reason.FLICKER: self._light.often,
            Reason.OVEREXPOSED: self.scene.clipped > _CLIPPED,
            Reason.LOW_LIGHT: self.scene.brightness < DARK,
            Reason.SMALL_FACE: self.scene.face_px < _SMALL_FACE_PX,
        }
        return [*self._restarts.causes(), *(reason for reason, present in found.items() if present)]


def _level(sample: ColorSample | PulseSample) -> tuple[float, float]:
    """Return a value that a frozen picture holds still, and how still."""
    if isinstance(sample, PulseSample):
        return sample.value, 0.0
    level = sample.scene.brightness if sample.scene else sum(sample.rgb)
    return level, _FROZEN_CHANGE * abs(level)
