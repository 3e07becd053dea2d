"""The spool's SQLite file: a queue of JSON documents, oldest first."""

import itertools
import json
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

FORMAT_VERSION = 1
_LOCK_WAIT_S = 0.1  # the frame loop is waiting
_CHECKPOINT_PAGES = 250  # keeps the write-ahead log near 1 MB


class DamagedSpoolError(sqlite3.DatabaseError):
    """SQLite reads the file, but it does not hold what was written."""


class NewerSpoolError(OSError):
    """A later release wrote the file, which must stay as it is for that release."""


class SpoolFile:
    """Raises `sqlite3.Error` or `OSError` when the disk or the file fails. Serves one thread at a time."""

    def __init__(self, path: Path, *, capacity: int) -> None:
        self._capacity = capacity
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():  # closing any other handle on an open database would drop its locks
            path.touch(mode=0o600)  # heart rates are private
        self._db = sqlite3.connect(path, timeout=_LOCK_WAIT_S, check_same_thread=False)
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        """Close the file."""
        self._db.close()

    def append(self, payloads: list[str]) -> int:
        """Add `payloads` so that they outlast a power cut. Return how many of the oldest had to make way."""
        self._db.execute("PRAGMA synchronous = FULL")
        with self._db:
            self._db.executemany("INSERT INTO summaries (payload) VALUES (?)", [(payload,) for payload in payloads])
            return self._db.execute(
                "DELETE FROM summaries WHERE id <= (SELECT max(id) FROM summaries) - ?", (self._capacity,)
            ).rowcount

    def first_after(self, row_id: int) -> tuple[int, str] | None:
        """Return the id and the payload of the oldest row after `row_id`."""
        query = "SELECT id, payload FROM summaries WHERE id > ? ORDER BY id LIMIT 1"
        row = self._db.execute(query, (row_id,)).fetchone()
        if row is None:
            return None
        try:
            json.loads(row[1])
        except (ValueError, TypeError) as error:
            raise DamagedSpoolError("a summary is not JSON") from error
        return row[0], row[1]

    def count_after(self, row_id: int) -> int:
        """Return how many rows follow `row_id`."""
        return int(self._db.execute("SELECT count(*) FROM summaries WHERE id > ?", (row_id,)).fetchone()[0])

    def remove_through(self, row_id: int) -> None:
        """Remove the rows up to `row_id`, without flushing the card: if a power cut undoes this, they are resent."""
        self._db.execute("PRAGMA synchronous = NORMAL")
        with self._db:
            self._db.execute("DELETE FROM summaries WHERE id <= ?", (row_id,))

    def rewrite(self, marker: str, change: Callable[[str], str]) -> None:
        """Replace each payload that holds `marker` with what `change` makes of it. The rest is not written."""
        self._db.create_function("new", 1, change)
        self._db.execute("PRAGMA synchronous = FULL")
        query = "UPDATE summaries SET payload = new(payload) WHERE instr(payload, ?) AND payload != new(payload)"
        with self._db:
            self._db.execute(query, (marker,))

    def _prepare(self) -> None:
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise NewerSpoolError(f"its format {version} is newer than this release; upgrade pulsegate")
        if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise DamagedSpoolError("it fails SQLite's check")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute(f"PRAGMA wal_autocheckpoint = {_CHECKPOINT_PAGES}")
        if version == 0:
            self._db.executescript(
                "BEGIN; CREATE TABLE summaries (id INTEGER PRIMARY KEY AUTOINCREMENT, payload TEXT NOT NULL);"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT"
            )


def count_waiting(path: Path) -> int:
    """Return how many summaries wait in another device's file, and change none of them."""
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", _LOCK_WAIT_S, uri=True)) as db:
            return int(db.execute("SELECT count(*) FROM summaries").fetchone()[0])
    except sqlite3.Error:
        return 0


def is_damage(error: Exception) -> bool:
    """Return whether `error` is the file's fault, and not that of a disk that is full, busy or read-only."""
    passing = (
        sqlite3.SQLITE_FULL,
        sqlite3.SQLITE_IOERR,
        sqlite3.SQLITE_CANTOPEN,
        sqlite3.SQLITE_READONLY,
        sqlite3.SQLITE_PERM,
        sqlite3.SQLITE_BUSY,
        sqlite3.SQLITE_LOCKED,
        sqlite3.SQLITE_PROTOCOL,
        sqlite3.SQLITE_NOMEM,
    )
    return isinstance(error, sqlite3.Error) and getattr(error, "sqlite_errorcode", 0) & 0xFF not in passing


def set_aside(path: Path) -> Path:
    """Give a damaged file and its log a name that is not taken, and return it."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in ("-wal", "-shm", ""):
        if (part := Path(f"{path}{suffix}")).exists():
            part.rename(f"{aside}{suffix}")
    return aside
