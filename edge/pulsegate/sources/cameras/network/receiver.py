"""Receives a stream's packets on a thread of its own, so that neither decoding nor measuring shifts their arrival."""

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Self, TypeAlias

import av
from av.container import InputContainer

Arrival: TypeAlias = "tuple[av.Packet[av.VideoStream], float]"

_BACKLOG = 1200  # packets: 10 s at the highest frame rate
_QUIET_S = 0.1  # longer than any gap within a burst


class Receiver:
    """Owns `container`, and closes it."""

    def __init__(self, container: InputContainer, stream: av.VideoStream, *, silence_s: float) -> None:
        self._container, self._stream = container, stream
        self._arrivals: queue.SimpleQueue[Arrival | None] = queue.SimpleQueue()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._receive, name="receive", daemon=True)
        self.silence_s = silence_s
        """How long to wait for the next packet."""
        self.count = 0
        self.overran = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join(0.5)  # on a silent connection it waits on, until that is cut or times out

    def __iter__(self) -> Iterator[Arrival]:
        """Yield each packet with its arrival on the monotonic clock, until the stream ends or falls silent."""
        with suppress(queue.Empty):
            while arrival := self._arrivals.get(timeout=self.silence_s):
                self.count += 1
                yield arrival

    def is_quiet(self) -> bool:
        """Return whether no packet waits, and none comes within a moment."""
        deadline_s = time.monotonic() + _QUIET_S
        while self._arrivals.empty() and time.monotonic() < deadline_s:
            time.sleep(_QUIET_S / 10)
        return self._arrivals.empty()

    def _receive(self) -> None:
        with suppress(av.FFmpegError), self._container:
            try:
                for packet in self._container.demux(self._stream):
                    self.overran = self._arrivals.qsize() >= _BACKLOG
                    if self._done.is_set() or self.overran:
                        break
                    if packet.size:
                        self._arrivals.put((packet, time.monotonic()))
            finally:
                self._arrivals.put(None)
                self._done.wait()  # the packets that wait still need the container
