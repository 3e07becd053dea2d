"""A signal that keeps starting again is never long enough for a rate. This tells for how long, and why."""

import math
from collections import deque

from pulsegate.core.observation import FaceDetails
from pulsegate.core.zones import FIRST_RATE_S
from pulsegate.reading import Reason

_LONGEST_WAIT_S = FIRST_RATE_S + 4.5  # so that the twelfth reading of a face in view has a rate or a reason
_AWAY_S = 3.0  # after a longer absence, the wait begins anew
_LIGHT_STEP = 1.1  # of the skin's brightness; finding the same face anew changes it by a third of this
_REMEMBERED = 6


class Restarts:
    """Times the wait for a rate. A restart begins a new wait only if the signal before it had time to settle."""

    def __init__(self) -> None:
        self._waiting_since_s = self._started_s = self._last_s = -math.inf
        self._details: FaceDetails | None = None
        self._causes: deque[Reason] = deque(maxlen=_REMEMBERED)

    def add(self, t_s: float, details: FaceDetails | None, *, restarted: bool) -> None:
        """Take a frame that shows a face, and whether the signal started again with it."""
        if restarted:
            if t_s - self._last_s > _AWAY_S or self._last_s - self._started_s >= _LONGEST_WAIT_S:
                self._waiting_since_s = t_s
                self._causes.clear()
            elif details and self._details:
                darker, brighter = sorted((self._details.brightness + 1, details.brightness + 1))
                self._causes.append(Reason.FLICKER if brighter > _LIGHT_STEP * darker else Reason.MOTION)
            self._started_s = t_s
        self._details, self._last_s = details, t_s

    def overdue(self, t_s: float) -> bool:
        """Return whether the wait has gone on for longer than a good signal needs."""
        return t_s - self._waiting_since_s >= _LONGEST_WAIT_S

    def causes(self) -> list[Reason]:
        """Return what keeps breaking the signal, if anything does. A single restart may be chance."""
        if len(self._causes) < 2 or self._last_s - self._started_s >= _LONGEST_WAIT_S:
            return []
        # Flicker shows as a step of brightness in only some of the restarts that it causes.
        return [Reason.FLICKER if 3 * self._causes.count(Reason.FLICKER) >= len(self._causes) else Reason.MOTION]
