"""Keeps summaries and visits until the broker has them: on disk, or in memory for as long as the disk fails."""

import logging
import math
import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from pulsegate.outputs.spool_file import Message, SpoolFile, is_damage, set_aside

log = logging.getLogger(__name__)

CAPACITY = 100_000  # documents: a week of eight zones, in 40 MB
_MEMORY_CAPACITY = 10_000  # a week of one zone, in 5 MB

Result = TypeVar("Result")


class Spool:
    """A queue that never raises. One thread adds; another takes the oldest, and confirms it once it is delivered."""

    def __init__(self, path: Path | None, *, capacity: int = CAPACITY) -> None:
        """Without a `path`, nothing is written."""
        self.path, self._capacity = path, capacity
        self._lock = threading.Lock()
        self._file: SpoolFile | None = None
        self._unsaved: deque[Message] = deque(maxlen=min(capacity, _MEMORY_CAPACITY))
        self._delivered: dict[str, float] = {}  # the last id of each topic, because a full disk refuses even to delete
        self._taken: Message | None = None
        self._taken_id: int | None = None  # `None` for one that is unsaved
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
            return len(self._unsaved) + (self._use(lambda file: file.count_after(self._delivered)) or 0)

    @property
    def unsaved(self) -> list[Message]:
        """The documents that wait in memory alone."""
        with self._lock:
            return list(self._unsaved)

    def add(self, payload: str, topic: str = "summary") -> None:
        """Keep a document. Unless there is a `problem`, it is on the card when this returns."""
        with self._lock:
            if len(self._unsaved) == self._unsaved.maxlen:
                self._warn_of_overflow()
            self._unsaved.append(Message(payload, topic))
            self._save()

    def oldest(self, skipping: Collection[str] = ()) -> Message | None:
        """Return the oldest document that is not confirmed, of any topic but those in `skipping`."""
        with self._lock:
            if row := self._use(lambda file: file.first_after(self._delivered | dict.fromkeys(skipping, math.inf))):
                self._taken_id, self._taken = row
            else:
                self._taken_id, self._taken = (
                    None,
                    next((one for one in self._unsaved if one.topic not in skipping), None),
                )
            self._overflowing &= bool(self._taken or skipping)
            return self._taken

    def confirm(self) -> None:
        """Forget the document that `oldest` returned."""
        with self._lock:
            if (taken := self._taken) and (row_id := self._taken_id):
                self._delivered[taken.topic] = row_id
                self._use(lambda file: file.remove_through(taken.topic, row_id))
            elif taken and taken in self._unsaved:
                self._unsaved.remove(taken)

    def rewrite(self, marker: str, change: Callable[[str], str]) -> None:
        """Replace each waiting document that holds the text `marker` with what `change` makes of it."""
        with self._lock:
            changed = [Message(change(text) if marker in text else text, topic) for text, topic in self._unsaved]
            self._unsaved = deque(changed, self._unsaved.maxlen)
            self._use(lambda file: file.rewrite(marker, change))

    def former_zones(self, zones: Collection[str | None]) -> list[str]:
        """Store the device's zones, and return those that it had in earlier runs and has no more."""
        with self._lock:
            return [
                name for name in self._use(lambda file: file.note_zones(filter(None, zones))) or () if name not in zones
            ]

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
        if displaced:
            self._warn_of_overflow()

    def _warn_of_overflow(self) -> None:
        if not self._overflowing:
            log.warning("the spool is full, so the oldest summaries are being dropped; bring the broker back")
        self._overflowing = True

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
        self._delivered, self._taken = {}, None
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
