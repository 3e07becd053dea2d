"""Hands the spool's summaries to a broker, no faster than its subscribers can take them."""

import time

from pulsegate.outputs.broker.connection import Connection
from pulsegate.outputs.broker.refusals import Refusals
from pulsegate.outputs.spool import Spool

# A broker acknowledges at once, and then drops what overflows a subscriber's queue: by default 1,000 in mosquitto.
# At this rate a subscriber may take 25 ms a message, and a week's 10,080 summaries go in little over four minutes.
_PERIOD_S = 1 / 40
_BURST = 100
RETRY_S = 10.0  # after a refusal: an ACL can be mended while the connection stands


class Backlog:
    """Sends one summary at a time, so that they keep their order, and a new connection repeats one at most."""

    def __init__(self, spool: Spool, topic: str, refusals: Refusals) -> None:
        self._spool, self._topic, self._refusals = spool, topic, refusals
        self._due_s = 0.0

    @property
    def refused(self) -> bool:
        """Whether the broker refused the last summary, which therefore stays in the spool."""
        return self._topic in self._refusals

    def deliver_next(self, connection: Connection, timeout_s: float) -> float | None:
        """Deliver a summary if its turn has come. Return the seconds until the next turn, or `None` if none waits."""
        now_s = time.monotonic()
        if now_s < self._due_s:
            return self._due_s - now_s
        if (summary := self._spool.oldest()) is None:
            return None
        if self._refusals.attempt(self._topic, lambda: connection.deliver(self._topic, summary, timeout_s=timeout_s)):
            self._spool.confirm()
            self._due_s = max(self._due_s, now_s - _BURST * _PERIOD_S) + _PERIOD_S
        else:
            self._due_s = now_s + RETRY_S
        return 0.0
