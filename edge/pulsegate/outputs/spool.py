"""Keeps summaries until the broker has them: on disk, or in memory for as long as the disk fails."""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from pulsegate.outputs.spool_file import SpoolFile, is_damage, set_aside

log = logging.getLogger(__name__)

CAPACITY = 50_000  # minutes: five weeks, in under 15 MB
_MEMORY_CAPACITY = 10_000  # a week, in 3 MB

Result = TypeVar("Result")


class Spool:
    """A queue that never raises. One thread adds; another takes the oldest, and confirms it once it is delivered."""

    def __init__(self, path: Path | None, *, capacity: int = CAPACITY) -> None:
        """Without a `path`, nothing is written."""
        self.path, self._capacity = path, capacity
        self._lock = threading.Lock()
        self._file: SpoolFile | None = None
        self._unsaved: deque[str] = deque(maxlen=min(capacity, _MEMORY_CAPACITY))
        self._delivered_id = 0  # remembered here too, because a full disk refuses even to delete
        self._taken: int | str | None = None  # a row's id, or an unsaved summary
        self._overflowing = False
        self.problem: str | None = None
        """What is wrong with the file, until a summary has been saved again."""

    def __enter__(self) -> Self:
        self._use(lambda file: None)  # so that a problem is reported now, and not in a minute
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._save()
            self._close()
            self.path = None

    def __len__(self) -> int:
        with self._lock:
            return len(self._unsaved) + (self._use(lambda file: file.count_after(self._delivered_id)) or 0)

    @property
    def unsaved(self) -> list[str]:
        """The summaries that wait in memory alone."""
        with self._lock:
            return list(self._unsaved)

    def add(self, *payloads: str) -> None:
        """Keep summaries. Unless there is a `problem`, they are on the card when this returns."""
        with self._lock:
            self._unsaved.extend(payloads)
            self._save()

    def oldest(self) -> str | None:
        """Return the oldest summary that is not confirmed."""
        with self._lock:
            if row := self._use(lambda file: file.first_after(self._delivered_id)):
                self._taken, payload = row
                return payload
            self._overflowing = False
            self._taken = self._unsaved[0] if self._unsaved else None
            return self._taken

    def confirm(self) -> None:
        """Forget the summary that `oldest` returned."""
        with self._lock:
            if isinstance(self._taken, int):
                self._delivered_id = self._taken
                self._use(lambda file: file.remove_through(self._delivered_id))
            elif self._unsaved and self._unsaved[0] == self._taken:
                self._unsaved.popleft()

    def rewrite(self, marker: str, change: Callable[[str], str]) -> None:
        """Replace each waiting summary that holds the text `marker` with what `change` makes of it."""
        with self._lock:
            changed = [change(payload) if marker in payload else payload for payload in self._unsaved]
            self._unsaved = deque(changed, self._unsaved.maxlen)
            self._use(lambda file: file.rewrite(marker, change))

    def _save(self) -> None:
        if not self._unsaved:
            return
        displaced = self._use(lambda file: file.append(list(self._unsaved)))
        if displaced is None:
            return
        self._unsaved.clear()
        if self.problem:
            log.info("summaries are saved in %s again", self.path)
            self.problem = None
        if displaced and not self._overflowing:
            self._overflowing = True
            log.warning("the spool is full, so the oldest summaries are being dropped; bring the broker back")

    def _use(self, action: Callable[[SpoolFile], Result], *, renew: bool = True) -> Result | None:
        """Return what `action` makes of the file, or `None` if there is none or it fails."""
        if self.path is None:
            return None
        try:
            self._file = self._file or SpoolFile(self.path, capacity=self._capacity)
            return action(self._file)
        except (sqlite3.Error, OSError) as error:
            if renew and is_damage(error) and self._replace(self.path, error):
                return self._use(action, renew=False)
            cause = error.strerror if isinstance(error, OSError) and error.strerror else error
            self._report(
                f"cannot use the spool {self.path} ({cause}); summaries wait in memory, where a restart loses them; "
                "check the disk's space and the folder's rights"
            )
            return None

    def _replace(self, path: Path, damage: Exception) -> bool:
        try:
            aside = set_aside(path)  # before closing, which would fold the log into the damaged file
        except OSError:
            return False
        self._close()
        self._delivered_id, self._taken = 0, None
        self._report(f"the spool was damaged ({damage}); it is kept as {aside}, and a new one is begun")
        return True

    def _close(self) -> None:
        if self._file:
            with suppress(sqlite3.Error):
                self._file.close()
        self._file = None

    def _report(self, problem: str) -> None:
        if problem != self.problem:
            log.error("%s", problem)
        self.problem = problem
