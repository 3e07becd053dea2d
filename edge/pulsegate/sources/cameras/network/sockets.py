"""Cuts a connection that FFmpeg is waiting on. PyAV cannot interrupt a read, and does not expose the socket."""

import os
import socket
from contextlib import suppress
from pathlib import Path


def open_sockets() -> dict[str, int]:
    """Return this process's sockets: the file descriptor by the kernel's name. Empty without Linux's /proc."""
    found = {}
    for link in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            if (name := str(link.readlink())).startswith("socket:"):
                found[name] = int(link.name)
    return found


def shut_down_new(before: dict[str, int], peer_port: int) -> None:
    """Shut down the connections to `peer_port` that were opened since `before`. Their owner still closes them."""
    for name, descriptor in open_sockets().items():
        if name not in before:
            with suppress(OSError), socket.socket(fileno=os.dup(descriptor)) as link:
                if link.family != socket.AF_UNIX and link.getpeername()[1] == peer_port:
                    link.shutdown(socket.SHUT_RDWR)
