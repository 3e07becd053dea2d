"""The topics that a broker refuses. Each is logged when that begins and ends, and shown for as long as it lasts."""

import logging
import time
from collections import Counter
from collections.abc import Callable

from pulsegate.outputs.broker.connection import LostError, RefusedError
from pulsegate.outputs.broker.problems import hangs_up_on

log = logging.getLogger(__name__)

# Some brokers refuse a message by hanging up. It is then held back, or it would keep every other from arriving.
_HANG_UPS = 3  # in a row, at one topic: no longer the network's fault
_HOLD_S = 300.0


class Refusals:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._problems: dict[str, str] = {}
        self._hang_ups: Counter[str] = Counter()
        self._held_until_s: dict[str, float] = {}

    def __contains__(self, topic: str) -> bool:
        return topic in self._problems

    @property
    def problem(self) -> str | None:
        """One line that names every refused topic, or `None`."""
        problems = self._problems.copy()
        if not problems:
            return None
        *others, newest = problems
        cause, _, fix = problems[newest].partition("; ")
        return f"{cause}, and also {', '.join(others)}; {fix}" if others else problems[newest]

    def attempt(self, topic: str, publish: Callable[[], None]) -> bool:
        """Call `publish`, and return whether the broker took the message."""
        if time.monotonic() < self._held_until_s.get(topic, 0):
            return False
        try:
            publish()
        except RefusedError as error:
            self._note(topic, str(error))
            return False
        except LostError:
            self._hang_ups[topic] += 1
            if self._hang_ups[topic] >= _HANG_UPS:
                self._held_until_s[topic] = time.monotonic() + _HOLD_S
                self._note(topic, hangs_up_on(topic))
            raise
        del self._hang_ups[topic]
        if self._problems.pop(topic, None):
            log.info("the broker now takes %s", topic)
        return True

    def _note(self, topic: str, problem: str) -> None:
        if topic not in self._problems:
            log.error("%s", problem)
        self._problems[topic] = problem
