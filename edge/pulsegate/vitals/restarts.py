"""A signal that keeps starting again is never old enough for a rate. This tells how long that has lasted, and why."""

import math
from collections import deque

from pulsegate.core.samples import MAX_GAP_S, Scene
from pulsegate.reading import Reason

_LONGEST_WAIT_S = 11.0  # so that the twelfth reading of a face in view has a rate or a reason
_AWAY_S = 3.0  # after a longer absence, whoever comes begins a wait of their own
_LIGHT_STEP = 1.1  # of the skin's brightness; finding the same face anew changes it by a third of this
_REMEMBERED = 6


class Restarts:
    """Keeps the clock of a wait, which a restart sets back only if the signal before it had time to settle."""

    def __init__(self) -> None:
        self._waiting_since_s = self._started_s = self._last_s = -math.inf
        self._scene: Scene | None = None
        self._causes: deque[Reason] = deque(maxlen=_REMEMBERED)

    def add(self, t_s: float, scene: Scene | None) -> None:
        """Take a sample of the signal."""
        before, gap_s = self._scene, t_s - self._last_s
        if gap_s >= MAX_GAP_S or (scene and before and scene.track != before.track):
            if gap_s > _AWAY_S or self._last_s - self._started_s >= _LONGEST_WAIT_S:
                self._waiting_since_s = t_s
                self._causes.clear()
            elif scene and before:
                darker, brighter = sorted((before.brightness + 1, scene.brightness + 1))
                self._causes.append(Reason.FLICKER if brighter > _LIGHT_STEP * darker else Reason.MOTION)
            self._started_s = t_s
        self._scene, self._last_s = scene, t_s

    def overdue(self, t_s: float) -> bool:
        """Return whether the wait has gone on for longer than a good signal needs."""
        return t_s - self._waiting_since_s >= _LONGEST_WAIT_S

    def causes(self) -> list[Reason]:
        """Return what keeps breaking the signal, if anything does. One restart is chance, or another face's turn."""
        if len(self._causes) < 2 or self._last_s - self._started_s >= _LONGEST_WAIT_S:
            return []
        # Changing light also breaks a track at moments when it happens to come back as bright as it went.
        return [Reason.FLICKER if 3 * self._causes.count(Reason.FLICKER) >= len(self._causes) else Reason.MOTION]
