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
    """Requests wait until `start`. The threads end with the process."""

    def __init__(self, read: Callable[[Variables], Settings]) -> None:
        """`read` returns the settings that go with some variables, or raises what is wrong with them."""
        self._read = read
        self._variables: Variables = os.environ
        self._requests: queue.SimpleQueue[tuple[Variables | None, Future[str | None]]] = queue.SimpleQueue()
        self._ready: deque[Settings] = deque(maxlen=1)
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

    def take(self) -> Settings | None:
        """Return new settings, once."""
        return self._ready.pop() if self._ready else None

    def failed(self, error: Exception) -> None:
        """Report that new settings are wrong."""
        self.problem = f"the new settings are wrong, so the old ones stay: {one_line(str(error))}"
        log.error("%s", self.problem)

    def _serve(self) -> None:
        while True:
            variables, outcome = self._requests.get()
            variables = self._variables if variables is None else variables
            try:
                settings = self._read(variables)
            except Exception as error:  # whatever a wrong file makes a library raise, the old settings still work
                self.failed(error if isinstance(error, PulsegateError) else PulsegateError(repr(error)))
            else:
                self._variables, self.problem = variables, None
                self._ready.append(settings)
            outcome.set_result(self.problem)

    def _listen(self, listener: socket.socket) -> None:
        while True:
            link = listener.accept()[0]
            link.settimeout(_REQUEST_S)
            with suppress(OSError, ValueError), link, link.makefile("rw") as lines:
                print(json.dumps(self.request(json.loads(lines.readline())).result()), file=lines)
