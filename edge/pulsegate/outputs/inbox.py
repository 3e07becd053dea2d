"""What other threads ask of the MQTT thread."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from enum import Enum, auto

from pulsegate.outputs.pause_command import wants_pause
from pulsegate.outputs.topics import Topics


class Request(Enum):
    """What a message from the broker calls for."""

    ANNOUNCE = auto()
    """Home Assistant has just started."""
    RETAIN_PAUSE = auto()
    CLEAR_PAUSE = auto()


class Inbox:
    """Any thread may call it, but only the MQTT thread takes requests and waits."""

    def __init__(self, topics: Topics, set_paused: Callable[[bool], bool] | None) -> None:
        self._topics, self._set_paused = topics, set_paused
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._work = threading.Event()
        self.closing, self.withdraw = threading.Event(), threading.Event()
        self.closed_at_s = 0.0
        """On the monotonic clock. It is written once, before `closing` is set."""

    def on_message(self, topic: str, payload: bytes, stale: bool) -> None:
        """Take a message on paho's thread. A pause begins here, so that it never waits for the broker's answers."""
        if topic == self._topics.home_assistant_status and payload == b"online" and not stale:
            self._requests.put(Request.ANNOUNCE)
        elif topic == self._topics.pause_command and self._set_paused:
            paused = wants_pause(topic, payload, stale=stale)
            if paused is not None and (self._set_paused(paused) or not paused):
                self._requests.put(Request.RETAIN_PAUSE if paused else Request.CLEAR_PAUSE)
        self.wake()

    def wake(self) -> None:
        """End the present `wait`, or else the next."""
        self._work.set()

    def close(self) -> None:
        """Ask the MQTT thread to finish."""
        self.closed_at_s = time.monotonic()
        self.closing.set()
        self.wake()

    def requests(self) -> Iterator[Request]:
        """Yield the requests that wait, oldest first."""
        while not self._requests.empty():
            yield self._requests.get()

    def wait(self, timeout_s: float) -> None:
        """Sleep until there may be work."""
        self._work.wait(timeout_s)
        self._work.clear()
