"""Exponential back-off with jitter, which logs a repeated failure only once an hour."""

import logging
import random
import time

log = logging.getLogger(__name__)

_FIRST_WAIT_S = 1.0
_LONGEST_WAIT_S = 10.0  # with an attempt's own time limits, a broker or camera that returns is in use within 30 s
_REMINDER_S = 3600.0
_STABLE_S = 30.0  # the back-off starts over only after this long without a failure


class Retry:
    """Spaces the attempts to reach one camera or broker."""

    def __init__(self) -> None:
        self._wait_s = _FIRST_WAIT_S
        self._working_since_s: float | None = None
        self._logged_s = 0.0
        self.problem: str | None = None
        """Why the last attempt failed; `None` while it works."""

    def succeeded(self) -> None:
        """Note that it works."""
        self.problem, self._working_since_s = None, time.monotonic()

    def failed(self, problem: str, *, promptly: bool = False) -> float:
        """Log `problem` if it is new, and return how many seconds to wait: the fewest, if `promptly`."""
        now_s = time.monotonic()
        if problem != self.problem or now_s - self._logged_s >= _REMINDER_S:
            log.warning("%s", problem)
            self._logged_s = now_s
        if promptly or (self._working_since_s is not None and now_s - self._working_since_s >= _STABLE_S):
            self._wait_s = _FIRST_WAIT_S
        self.problem, self._working_since_s = problem, None
        wait_s, self._wait_s = self._wait_s, min(2 * self._wait_s, _LONGEST_WAIT_S)
        return wait_s * random.uniform(0.7, 1)  # so that many devices do not return to a broker at once
