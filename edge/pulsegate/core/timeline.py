"""Source time: counted from the first frame, always rising, with a reading due at each whole second."""

import logging
import math

from pulsegate.errors import InputError

log = logging.getLogger(__name__)

MAX_LEAP_S = 24 * 3600  # beyond any real pause in a recording; each second of a leap costs a reading
_CATCH_UP_S = 1.0  # times that fall behind by less than this are skipped until they have caught up
_RESTART_S = 0.2  # times that stay further behind for this long are a clock that was set back, not a stray frame


class Timeline:
    """Places a source's timestamps on one rising time axis."""

    def __init__(self) -> None:
        self._origin_s: float | None = None
        self._now_s = 0.0
        self._step_s = 0.0
        self._behind_since_s: float | None = None
        self._next_second = 1

    def place(self, t_s: float) -> float | None:
        """Return the time since the start, or `None` for a timestamp that is repeated or out of order."""
        if not math.isfinite(t_s):
            raise InputError(f"a timestamp is {t_s}; it must be a finite number of seconds")
        if self._origin_s is None:
            self._origin_s = t_s
            return 0.0
        if t_s - self._origin_s - self._now_s > MAX_LEAP_S:
            raise InputError(f"time leaps by more than a day after {self._now_s:.1f} s; check the timestamps' unit")
        now_s = round(1e6 * max(t_s - self._origin_s, -MAX_LEAP_S)) / 1e6  # `round(x, 6)` goes through decimal digits
        if now_s <= self._now_s:
            if self._behind_since_s is None or t_s < self._behind_since_s:
                self._behind_since_s = t_s
            waited_s = t_s - self._behind_since_s
            if waited_s < _RESTART_S or self._now_s - now_s + waited_s < _CATCH_UP_S:
                return None
            log.warning("the source's clock was set back after %.1f s; carrying on from there", self._now_s)
            now_s = round(self._now_s + min(waited_s, _CATCH_UP_S) + min(self._step_s, _RESTART_S), 6)
            self._origin_s = t_s - now_s
        self._behind_since_s = None
        self._step_s, self._now_s = now_s - self._now_s, now_s
        return now_s

    def due(self, *, ended: bool = False) -> range:
        """Return the whole seconds passed since the last call. Once the source has `ended`, its last frame counts."""
        until_s = self._now_s + (min(1.05 * self._step_s, 0.2) if ended else 0.0)
        seconds = range(self._next_second, math.floor(until_s) + 1)
        self._next_second += len(seconds)
        return seconds
