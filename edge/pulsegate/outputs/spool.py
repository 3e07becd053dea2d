"""Keeps summaries and visits until the broker has them: on disk, or in memory for as long as the disk fails."""

import logging
import math
import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from pulsegate.outputs.spool_file import Message, SpoolFile, is_damage, set_aside

log = logging.getLogger(__name__)

CAPACITY = 100_000  # documents: a week of eight zones, in 40 MB
_MEMORY_CAPACITY = 10_000  # a week of one zone, in 5 MB

Result = TypeVar("Result")


class Spool:
    """A queue that never raises. Any thread may add; one takes the oldest, and confirms it once it is delivered."""

    def __init__(self, path: Path | None, *, capacity: int = CAPACITY) -> None:
        """Without a `path`, nothing is written."""
        self.path, self._capacity = path, capacity
        self._lock = threading.Lock()
        self._file: SpoolFile | None = None
        self._unsaved: deque[Message] = deque(maxlen=min(capacity, _MEMORY_CAPACITY))
        self._unsaved_state: dict[str, str | None] = {}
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
        self.close()

    def close(self) -> None:
        """Try once more to save what waits in memory, and never touch the file again."""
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
        """Keep one document, as `save` does."""
        self.save([Message(payload, topic)])

    def save(self, messages: Iterable[Message] = (), state: Mapping[str, str | None] = {}) -> None:
        """Keep documents, and change named JSON values in the same write. `None` removes a value.

        Unless there is a `problem`, all is on the card when this returns.
        """
        with self._lock:
            for message in messages:
                if len(self._unsaved) == self._unsaved.maxlen:
                    self._warn_of_overflow()
                self._unsaved.append(message)
            self._unsaved_state |= state
            self._save()

    def load(self, prefix: str) -> dict[str, str] | None:
        """Return the values whose names begin with `prefix`, or `None` if the file cannot be read."""
        with self._lock:
            if (stored := self._use(lambda file: file.load(prefix)) if self.path else {}) is None:
                return None
            values = {**stored, **self._unsaved_state}
            return {name: value for name, value in values.items() if value and name.startswith(prefix)}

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

    def confirm(self, delivered: Message | None = None) -> None:
        """Forget the document that `oldest` returned last, unless `delivered` is given and is another one.

        That happens after a reload, when the thread of the old connection gets its answer late.
        """
        with self._lock:
            if delivered and delivered is not self._taken:
                return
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
        """Return the zones that a spool of version 2 had noted, and that are not among `zones`."""
        with self._lock:
            return [name for name in self._use(SpoolFile.zones) or () if name not in zones]

    def _save(self) -> None:
        if not (self._unsaved or self._unsaved_state):
            return
        displaced = self._use(lambda file: file.save(list(self._unsaved), self._unsaved_state))
        if displaced is None:
            return
        self._unsaved.clear()
        self._unsaved_state.clear()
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
