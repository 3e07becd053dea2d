"""Puts a stream's own timestamps, which have no network jitter, on this machine's monotonic clock."""

import math
from collections import deque
from collections.abc import Callable

from pulsegate.sources.cameras.network.skew import SkewEstimator

STALE_S = 2.5  # frames that are delayed for longer are dropped
UNSURE_S = 4.0  # well under the signal that a first rate needs, so that none comes before the skew is known
_MAX_OFFSET_S = 0.5
_MAX_SLEW = 0.003  # under 0.6 bpm
_WINDOW_S, _MAX_DISTORTION_S = 10.0, 0.12  # the times behind one rate must be right to about 1 %
_MARK_S = 0.25


class StreamClock:
    """Corrects timestamps for clock skew. Calls `restart_signal` if the correction would distort a heart rate."""

    def __init__(self, estimator: SkewEstimator, restart_signal: Callable[[], None]) -> None:
        self._skew, self._restart_signal = estimator, restart_signal
        self._stamp_s = self._placed_s = -math.inf
        self._marks: deque[tuple[float, float]] = deque(maxlen=round(_WINDOW_S / _MARK_S))
        """Some of the stamps since the signal began, and where they were placed."""

    def place(self, stamp_s: float, now_s: float) -> float | None:
        """Return the time of a frame, or `None` for one to leave out."""
        t_s = due_s = self._skew.due_s(stamp_s)
        if now_s - due_s > STALE_S:
            return None
        if stamp_s < self._stamp_s - _MAX_DISTORTION_S:  # the camera set its clock back
            self._restart()
        if self._skew.known and self._marks:
            step_s = self._skew.ratio * (stamp_s - self._stamp_s)
            if abs(offset_s := due_s - self._placed_s - step_s) < _MAX_OFFSET_S:
                t_s = self._placed_s + step_s + math.copysign(min(abs(offset_s), _MAX_SLEW * step_s), offset_s)
        if t_s <= self._placed_s:
            return None
        self._stamp_s, self._placed_s = stamp_s, t_s
        if not self._marks or t_s - self._marks[-1][1] >= _MARK_S:
            self._mark(stamp_s, t_s)
        return t_s

    def _mark(self, stamp_s: float, t_s: float) -> None:
        self._marks.append((stamp_s, t_s))
        if self._skew.known:
            offsets_s = [placed_s - self._skew.ratio * stamped_s for stamped_s, placed_s in self._marks]
            doubtful = max(offsets_s) - min(offsets_s) > _MAX_DISTORTION_S
        else:
            doubtful = t_s - self._marks[0][1] >= UNSURE_S
        if doubtful:
            self._restart()
            self._marks.append((stamp_s, t_s))

    def _restart(self) -> None:
        if self._marks:
            self._marks.clear()
            self._restart_signal()
