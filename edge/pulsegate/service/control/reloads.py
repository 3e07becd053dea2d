"""Reads the settings again, on a thread of its own, while the daemon measures on with the old ones.

SIGHUP asks for that, and gets no answer. `systemctl reload` runs `ask_reload`, which asks through a socket instead.
So it can fail with the error, and can bring the variables of an environment file that the daemon may not read.
"""

import json
import logging
import os
import queue
import socket
import threading
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from pulsegate.core.text import one_line
from pulsegate.errors import PulsegateError

log = logging.getLogger(__name__)

Settings = TypeVar("Settings")
Variables = Mapping[str, str]

_REQUEST_S = 5.0


def socket_path() -> Path | None:
    """Return where the service listens: in the folder that systemd makes for it, and keeps from other users."""
    folders = os.environ.get("RUNTIME_DIRECTORY")
    return Path(folders.split(":")[0], "reload") if folders else None


class Reloads(Generic[Settings]):
    """Serves requests to reload, from `start` on. Its threads end with the process."""

    def __init__(self, read: Callable[[Variables], Settings]) -> None:
        """`read` returns the settings that go with some variables, or raises what is wrong with them."""
        self._read = read
        self._variables: Variables = os.environ
        self._requests: queue.SimpleQueue[tuple[Variables | None, Future[str | None]]] = queue.SimpleQueue()
        self._ready: deque[tuple[Settings, Future[None]]] = deque(maxlen=1)
        self.problem: str | None = None
        """Why the last reload failed."""

    def start(self) -> None:
        """Begin to serve requests."""
        threading.Thread(target=self._serve, name="reload", daemon=True).start()
        if path := socket_path():
            try:
                path.unlink(missing_ok=True)
                listener = socket.create_server(str(path), family=socket.AF_UNIX)
            except OSError as error:
                log.error("cannot listen on %s (%s), so only SIGHUP reloads", path, error.strerror or error)
            else:
                threading.Thread(target=self._listen, args=[listener], name="reload socket", daemon=True).start()

    def request(self, variables: Variables | None = None) -> Future[str | None]:
        """Ask for a reload, from any thread or a signal handler. The result is the problem, if there is one."""
        outcome: Future[str | None] = Future()
        self._requests.put((variables, outcome))
        return outcome

    def apply(self, follow: Callable[[Settings], None]) -> None:
        """Call `follow` with new settings, if there are any. If it raises, it must have changed nothing."""
        if self._ready:
            settings, applied = self._ready.pop()
            try:
                follow(settings)
            except PulsegateError as error:
                applied.set_exception(error)
            else:
                applied.set_result(None)

    def _serve(self) -> None:
        while True:
            requests = [self._requests.get()]
            while not self._requests.empty():  # one reading of the settings answers all that wait
                requests.append(self._requests.get())
            variables = next((given for given, _ in reversed(requests) if given is not None), self._variables)
            try:
                applied: Future[None] = Future()
                self._ready.append((self._read(variables), applied))
                applied.result()
            except Exception as error:  # whatever a wrong file makes a library raise, the old settings still work
                cause = str(error) if isinstance(error, PulsegateError) else repr(error)
                self.problem = f"the new settings are wrong, so the old ones stay: {one_line(cause)}"
                log.error("%s", self.problem)
            else:
                self._variables, self.problem = variables, None
            for _, outcome in requests:
                outcome.set_result(self.problem)

    def _listen(self, listener: socket.socket) -> None:
        while True:
            link = listener.accept()[0]
            link.settimeout(_REQUEST_S)
            with suppress(OSError, ValueError), link, link.makefile("rw") as lines:
                print(json.dumps(self.request(json.loads(lines.readline())).result()), file=lines)
