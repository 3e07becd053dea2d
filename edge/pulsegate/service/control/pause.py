"""Whether the camera is switched off. An empty file remembers that through a restart or a power cut."""

import logging
import os
import threading
from pathlib import Path

log = logging.getLogger(__name__)


class Pause:
    """The paused state, which any thread may set."""

    def __init__(self) -> None:
        self.paused = False
        self._path: Path | None = None
        self._lock = threading.Lock()

    def keep_in(self, path: Path | None) -> None:
        """Store the pause in `path` from now on. If that file exists, pause; if already paused, move the file there."""
        with self._lock:
            old, self._path = self._path, path
            if path != old and self.paused:
                if _store(path, paused=True):
                    _store(old, paused=False)
            elif path and os.path.lexists(path) and not self.paused:
                self.paused = True
                log.info("still paused; the camera stays off until a command resumes it")

    def set(self, paused: bool) -> bool:
        """Pause or resume. Return whether a pause has begun that the disk could not store."""
        with self._lock:
            if paused == self.paused:
                return False
            self.paused = paused
            log.info("paused; the camera is off" if paused else "resumed; the camera is on")
            return not _store(self._path, paused=paused) and paused


def _store(path: Path | None, *, paused: bool) -> bool:
    if path is None:
        return True
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if paused:
            path.touch()
        else:
            path.unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        log.error("cannot write %s (%s), so a restart may undo this change of the pause", path, error.strerror)
        return False
    return True
