"""Tells systemd how the daemon is doing (sd_notify(3)). Outside systemd it does nothing."""

import os
import socket
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Self, TypeVar

from pulsegate.core.text import one_line
from pulsegate.reading import Reading

Item = TypeVar("Item")

_PINGS_PER_TIMEOUT = 4
_SEPARATOR = " | "


class Notifier:
    """Sends datagrams to `$NOTIFY_SOCKET`. It never blocks or raises: a message that cannot be sent is dropped."""

    def __init__(self) -> None:
        name = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{name[1:]}" if name.startswith("@") else name
        self._socket: socket.socket | None = None
        self._status = ""

    def __enter__(self) -> Self:
        if self.supervised:
            self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            self._socket.setblocking(False)
        return self

    def __exit__(self, *_: object) -> None:
        self._send("STOPPING=1")
        if self._socket:
            self._socket.close()

    @property
    def supervised(self) -> bool:
        """Whether systemd is listening."""
        return bool(self._address)

    def ready(self) -> None:
        """Say that the start is over."""
        self._send("READY=1")

    def show(self, reading: Reading, problems: Mapping[str, str | None]) -> None:
        """Show the state and each part's problem in `systemctl status`, but not the rate: any user can read it."""
        state = f"{reading.state} ({reading.reason})" if reading.reason else str(reading.state)
        status = _SEPARATOR.join([state, *(f"{part}: {one_line(text)}" for part, text in problems.items() if text)])
        if status != self._status:
            self._status = status
            self._send(f"STATUS={status}")

    def feeding_watchdog(self, items: Iterable[Item]) -> Iterable[Item]:
        """Return `items`. Taking them feeds the watchdog, so that it starves if the frame loop hangs."""
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        if not timeout_us.isdecimal() or os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
            return items
        return self._pinging(items, int(timeout_us) / 1e6 / _PINGS_PER_TIMEOUT)

    def _pinging(self, items: Iterable[Item], interval_s: float) -> Iterator[Item]:
        due_s = 0.0
        for item in items:
            if time.monotonic() >= due_s:
                due_s = time.monotonic() + interval_s
                self._send("WATCHDOG=1")
            yield item

    def _send(self, message: str) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto(message.encode(errors="replace"), self._address)


def parse_status(status: str) -> tuple[str, dict[str, str]]:
    """Return the state and the problems that `Notifier.show` has put into one line."""
    state, *parts = status.split(_SEPARATOR)
    return state, {name: text for name, _, text in (part.partition(": ") for part in parts)}
