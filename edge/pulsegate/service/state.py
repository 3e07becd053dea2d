"""Where the daemon keeps what must outlast it."""

import os
import stat
import zlib
from pathlib import Path

from pulsegate.errors import InputError


def spool_path(device: str) -> Path:
    """Return the spool of `device`."""
    return _folder() / f"spool-{device}.sqlite"


def other_spools(own: Path) -> dict[str, Path]:
    """Return the spools that lie beside `own`, by the id of their device."""
    return {path.stem.removeprefix("spool-"): path for path in own.parent.glob("spool-*.sqlite") if path != own}


def pause_path(device: str) -> Path:
    """Return the file that exists while `device` is paused."""
    return _folder() / f"paused-{device}"


def drafts_path(spool: Path) -> Path | None:
    """Return a private file in memory that goes with `spool` and outlasts the process, if there is a place for one."""
    name = f"drafts-{spool.stem.removeprefix('spool-')}-{zlib.crc32(bytes(spool.absolute())):08x}.json"
    if folders := os.environ.get("RUNTIME_DIRECTORY"):
        return Path(folders.split(":")[0], name)
    folder = Path(os.environ.get("XDG_RUNTIME_DIR") or "/dev/shm", f"pulsegate-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()  # any user may have made it
    except OSError:
        return None
    private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
    return folder / name if private else None


def _folder() -> Path:
    """Return systemd's state directory, or else the user's."""
    if folders := os.environ.get("STATE_DIRECTORY"):
        return Path(folders.split(":")[0])
    return _user_state() / "pulsegate"


def _user_state() -> Path:
    if (folder := Path(os.environ.get("XDG_STATE_HOME", ""))).is_absolute():
        return folder
    try:
        return Path.home() / ".local" / "state"
    except RuntimeError as error:
        raise InputError("this user has no home to keep summaries in; set XDG_STATE_HOME to a folder") from error
