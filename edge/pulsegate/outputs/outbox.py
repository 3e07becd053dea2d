"""The messages that are of use only at once. They belong to one connection, and are dropped with it."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

from pulsegate.outputs.broker.connection import ACKNOWLEDGE_S, Connection
from pulsegate.outputs.broker.refusals import Refusals

_MAX_RESULTS = 100  # that may wait for the MQTT thread; a file gives them faster than a camera


class Outbox:
    """Any thread may add messages. Those that need an answer wait for the MQTT thread's `flush`."""

    def __init__(self, connection: Connection, refusals: Refusals, wake: Callable[[], None], *, probing: bool) -> None:
        """With `probing`, each topic's first message is sent alone, so that a hang-up shows which topic is denied."""
        self._connection, self._refusals, self._wake, self._probing = connection, refusals, wake, probing
        self._lock = threading.Lock()
        self._proven: set[str] = set()
        self._unproven: dict[str, str] = {}  # the newest payload of each topic
        self._results: deque[tuple[str, str]] = deque(maxlen=_MAX_RESULTS)

    def send(self, topic: str, payload: str) -> None:
        """Publish at QoS 0, without waiting."""
        with self._lock:
            if self._probing and topic not in self._proven:
                self._unproven[topic] = payload
                self._wake()
            else:
                self._send_now(topic, payload)

    def deliver(self, topic: str, payload: str) -> None:
        """Have a message published at QoS 1."""
        with self._lock:
            self._results.append((topic, payload))
        self._wake()

    def flush(self) -> None:
        """Publish what waits, and wait for the answers. Raise `BrokerError` if the connection ends."""
        with self._lock:
            results, topics = list(self._results), list(self._unproven)
            self._results.clear()
        for topic, payload in results:
            self._refusals.attempt(topic, partial(self._connection.deliver, topic, payload, timeout_s=ACKNOWLEDGE_S))
        for topic in topics:
            self._probe(topic)

    def _probe(self, topic: str) -> None:
        with self._lock:
            payload = self._unproven.pop(topic)
        if self._refusals.attempt(topic, partial(self._connection.probe, topic, payload, ACKNOWLEDGE_S)):
            with self._lock:
                self._proven.add(topic)
                if (newer := self._unproven.pop(topic, None)) is not None:
                    self._send_now(topic, newer)

    def _send_now(self, topic: str, payload: str) -> None:
        self._refusals.attempt(topic, partial(self._connection.send, topic, payload))
