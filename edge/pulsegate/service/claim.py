"""One device id, one daemon on a machine.

The id is held by listening on abstract Unix sockets. Unlike a lock file, they are seen across users and on a read-only
disk, they end with the process, and the kernel tells who holds them.
"""

import errno
import hashlib
import os
import socket
import struct
from contextlib import suppress
from pathlib import Path

from pulsegate.errors import InputError

_CREDENTIALS = struct.Struct("iII")  # process, user, group


def claim_names(device: str, broker_port: int, spool_path: Path | None) -> list[str]:
    """Return a name for the id's topics, and one for its files. The host is left out: a broker has many names."""
    keys = [f"{device}:{broker_port}", *([os.path.realpath(spool_path)] if spool_path else [])]
    return [f"\0pulsegate-{hashlib.sha256(os.fsencode(key)).hexdigest()[:32]}" for key in keys]


class Claims:
    """The names that this process holds."""

    def __init__(self) -> None:
        self._held: dict[str, socket.socket] = {}

    def add(self, names: list[str], device: str) -> None:
        """Take all of `names`, or take none and raise `InputError` that names their holder."""
        before = list(self._held)
        for name in set(names) - set(before):
            held = self._held[name] = socket.socket(socket.AF_UNIX)
            try:
                held.bind(name)
                held.listen(socket.SOMAXCONN)
            except OSError as error:  # any other error is a system without such sockets, where nothing is checked
                if error.errno == errno.EADDRINUSE:
                    self.keep_only(before)
                    raise InputError(
                        f"the device id {device} is in use by {holder(name) or 'another pulsegate'} on this machine; "
                        "stop that one, or give this one another [device] id"
                    ) from None

    def keep_only(self, names: list[str]) -> None:
        """Release all others."""
        for name in self._held.keys() - names:
            self._held.pop(name).close()

    def close(self) -> None:
        """Release all."""
        self.keep_only([])


def holder(name: str) -> str | None:
    """Return which process holds `name`, if one does."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        probe.connect(name)
        pid, uid, _ = _CREDENTIALS.unpack(probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))
        return f"the pulsegate with process id {pid} (user {uid})"
    return None
