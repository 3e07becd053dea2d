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


def claim(name: str, device: str) -> socket.socket:
    """Return a socket that holds `name` until it is closed, or raise `InputError` that names its holder."""
    held = socket.socket(socket.AF_UNIX)
    try:
        held.bind(name)
        held.listen(socket.SOMAXCONN)
    except OSError as error:  # any other error is a system without such sockets, where nothing is checked
        if error.errno == errno.EADDRINUSE:
            held.close()
            raise InputError(
                f"the device id {device} is in use by {holder(name) or 'another pulsegate'} on this machine; "
                "stop that one, or give this one another [device] id"
            ) from None
    return held


def holder(name: str) -> str | None:
    """Return which process holds `name`, if one does."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        probe.connect(name)
        pid, uid, _ = _CREDENTIALS.unpack(probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))
        return f"the pulsegate with process id {pid} (user {uid})"
    return None
