"""Hands the spool's documents to a broker, no faster than its subscribers can take them."""

import time
from functools import partial

from pulsegate.outputs.broker.connection import Connection
from pulsegate.outputs.broker.refusals import Refusals
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics

# A broker acknowledges at once, and then drops what overflows a subscriber's queue: by default 1,000 in mosquitto.
# At this rate a subscriber may take 25 ms a message, and a week's 10,080 summaries go in little over four minutes.
_PERIOD_S = 1 / 40
_BURST = 100
RETRY_S = 10.0  # after a refusal: an ACL can be mended while the connection stands


class Backlog:
    """Sends one document at a time, so that they keep their order, and a new connection repeats one at most.

    The documents of a topic that the broker refuses stay in the spool, and do not hold up the other topics.
    """

    def __init__(self, spool: Spool, topics: Topics, refusals: Refusals) -> None:
        self._spool, self._topics, self._refusals = spool, topics, refusals
        self._due_s = 0.0
        self._retry_at_s: dict[str, float] = {}
        self.refused: dict[str, str] = {}
        """The document that waits first, by the name of each refused topic."""

    def deliver_next(self, connection: Connection, timeout_s: float) -> float | None:
        """Deliver a document if its turn has come. Return the seconds until the next turn, or `None` if none waits."""
        now_s = time.monotonic()
        if now_s < self._due_s:
            return self._due_s - now_s
        if (message := self._spool.oldest([name for name, at_s in self._retry_at_s.items() if now_s < at_s])) is None:
            return None
        (payload, name), topic = message, self._topics[message.topic]
        if self._refusals.attempt(topic, partial(connection.deliver, topic, payload, timeout_s=timeout_s)):
            self._spool.confirm(message)
            self.refused.pop(name, None)
            self._due_s = max(self._due_s, now_s - _BURST * _PERIOD_S) + _PERIOD_S
        else:
            self.refused[name], self._retry_at_s[name] = payload, now_s + RETRY_S
        return 0.0
