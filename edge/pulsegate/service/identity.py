"""The device id, which names a device in readings and topics."""

import hashlib
import re
import socket
from contextlib import suppress
from pathlib import Path

from pulsegate.errors import InputError

_ALLOWED = "A-Za-z0-9_-"  # safe in a topic, a file name and a Home Assistant id
# The board's serial number comes first: cloned cards share a machine id.
_IDENTITY_FILES = (Path("/sys/firmware/devicetree/base/serial-number"), Path("/etc/machine-id"))


def device_id(configured: str | None) -> str:
    """Return the configured id, checked, or a stable one that differs between two Pis of the same host name."""
    if configured is None:
        host = re.sub(f"[^{_ALLOWED}]", "-", socket.gethostname().partition(".")[0])[:40]
        return f"{host}-{hashlib.sha256(b'pulsegate' + _machine_identity()).hexdigest()[:6]}"
    if not re.fullmatch(f"[{_ALLOWED}]{{1,64}}", configured):
        raise InputError(f"device id {configured!r} cannot be part of a topic; use up to 64 letters, digits, - and _")
    return configured


def _machine_identity() -> bytes:
    for path in _IDENTITY_FILES:
        with suppress(OSError):
            return path.read_bytes()
    return b""
