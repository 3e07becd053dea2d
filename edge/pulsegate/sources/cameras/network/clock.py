"""Puts a stream's own timestamps, which have no network jitter, on this machine's monotonic clock."""

import math
from collections import deque
from collections.abc import Callable

from pulsegate.sources.cameras.network.pace import Pace

STALE_S = 2.5  # a frame that was held up for longer is no news
UNSURE_S = 4.0  # well under the signal that a first rate needs, so that none comes before the pace is known
_MOST_OFFSET_S = 0.5
_MOST_SLEW = 0.003  # under 0.6 bpm
_WINDOW_S, _MOST_BEND_S = 10.0, 0.12  # the times behind one rate must be right to about 1 %
_MARK_S = 0.25


class StreamClock:
    """Spaces the frames at the camera's true pace, and calls `restart_signal` rather than let a rate be bent."""

    def __init__(self, pace: Pace, restart_signal: Callable[[], None]) -> None:
        self._pace, self._restart_signal = pace, restart_signal
        self._stamp_s = self._placed_s = -math.inf
        self._marks: deque[tuple[float, float]] = deque(maxlen=round(_WINDOW_S / _MARK_S))
        """Some of the stamps since the signal began, and where they were placed."""

    def place(self, stamp_s: float, now_s: float) -> float | None:
        """Return the time of a frame, or `None` for one to leave out."""
        t_s = due_s = self._pace.due_s(stamp_s)
        if now_s - due_s > STALE_S:
            return None
        if stamp_s < self._stamp_s - _MOST_BEND_S:  # the camera set its clock back, which cuts time out of the signal
            self._begin_again()
        if self._pace.known and self._marks:
            step_s = self._pace.ratio * (stamp_s - self._stamp_s)
            if abs(offset_s := due_s - self._placed_s - step_s) < _MOST_OFFSET_S:
                t_s = self._placed_s + step_s + math.copysign(min(abs(offset_s), _MOST_SLEW * step_s), offset_s)
        if t_s <= self._placed_s:
            return None
        self._stamp_s, self._placed_s = stamp_s, t_s
        if not self._marks or t_s - self._marks[-1][1] >= _MARK_S:
            self._mark(stamp_s, t_s)
        return t_s

    def _mark(self, stamp_s: float, t_s: float) -> None:
        self._marks.append((stamp_s, t_s))
        if self._pace.known:
            offsets_s = [placed_s - self._pace.ratio * stamped_s for stamped_s, placed_s in self._marks]
            doubtful = max(offsets_s) - min(offsets_s) > _MOST_BEND_S
        else:
            doubtful = t_s - self._marks[0][1] >= UNSURE_S
        if doubtful:
            self._begin_again()
            self._marks.append((stamp_s, t_s))

    def _begin_again(self) -> None:
        if self._marks:
            self._marks.clear()
            self._restart_signal()
