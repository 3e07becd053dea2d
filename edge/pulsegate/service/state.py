"""Where the daemon keeps what must outlast it."""

import os
from pathlib import Path

from pulsegate.errors import InputError


def spool_path(device: str) -> Path:
    """Return the spool of `device`: in systemd's state directory, else in the user's."""
    if folders := os.environ.get("STATE_DIRECTORY"):
        folder = Path(folders.split(":")[0])
    else:
        folder = _user_state() / "pulsegate"
    return folder / f"spool-{device}.sqlite"


def _user_state() -> Path:
    if (folder := Path(os.environ.get("XDG_STATE_HOME", ""))).is_absolute():
        return folder
    try:
        return Path.home() / ".local" / "state"
    except RuntimeError as error:
        raise InputError("this user has no home to keep summaries in; set XDG_STATE_HOME to a folder") from error
