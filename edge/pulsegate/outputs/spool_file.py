"""The spool's SQLite file: a queue of JSON documents, oldest first, and named JSON values that a next run needs."""

import itertools
import json
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

_MIGRATIONS = (
    "CREATE TABLE summaries (id INTEGER PRIMARY KEY AUTOINCREMENT, payload TEXT NOT NULL)",
    "ALTER TABLE summaries ADD topic TEXT NOT NULL DEFAULT 'summary'; CREATE TABLE zones (name TEXT PRIMARY KEY)",
    "CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
)
"""Each leads to the next version, starting from an empty file."""
FORMAT_VERSION = len(_MIGRATIONS)
_SET_STATE = "INSERT INTO state VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET value = ?2 WHERE value != ?2"
_LOCK_WAIT_S = 0.1  # the frame loop is waiting
_CHECKPOINT_PAGES = 250  # keeps the write-ahead log near 1 MB


class Message(NamedTuple):
    """A document that waits."""

    payload: str
    topic: str
    """Below the device's own."""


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

    def save(self, messages: Iterable[Message], state: Mapping[str, str | None]) -> int:
        """Add `messages` and change `state` in one step, which outlasts a power cut. `None` removes a value.

        Return how many of the oldest messages had to make way.
        """
        self._db.execute("PRAGMA synchronous = FULL")
        with self._db:
            for name, value in state.items():
                if value is None:
                    self._db.execute("DELETE FROM state WHERE name = ?", (name,))
                else:
                    self._db.execute(_SET_STATE, (name, value))
            self._db.executemany("INSERT INTO summaries (payload, topic) VALUES (?, ?)", messages)
            return self._db.execute(
                "DELETE FROM summaries WHERE id <= (SELECT max(id) FROM summaries) - ?", (self._capacity,)
            ).rowcount

    def load(self, prefix: str) -> dict[str, str]:
        """Return the values whose names begin with `prefix`."""
        values = dict(self._db.execute("SELECT name, value FROM state WHERE instr(name, ?) = 1", (prefix,)))
        for value in values.values():
            _check_json(value)
        return values

    def first_after(self, passed: Mapping[str, float]) -> tuple[int, Message] | None:
        """Return the oldest row and its id, leaving out each topic's rows up to its id in `passed`."""
        row = self._select("id, payload, topic", passed, "ORDER BY id LIMIT 1").fetchone()
        if row is None:
            return None
        _check_json(row[1])
        return row[0], Message(*row[1:])

    def count_after(self, passed: Mapping[str, float]) -> int:
        """Return how many rows there are, leaving out the same."""
        return int(self._select("count(*)", passed).fetchone()[0])

    def _select(self, columns: str, passed: Mapping[str, float], order: str = "") -> sqlite3.Cursor:
        query = f"SELECT {columns} FROM summaries WHERE 1 {'AND (topic != ? OR id > ?) ' * len(passed)}{order}"
        return self._db.execute(query, list(itertools.chain(*passed.items())))

    def remove_through(self, topic: str, row_id: int) -> None:
        """Remove a topic's rows up to `row_id`, without flushing the card: after a power cut they are resent."""
        self._db.execute("PRAGMA synchronous = NORMAL")
        with self._db:
            self._db.execute("DELETE FROM summaries WHERE topic = ? AND id <= ?", (topic, row_id))

    def zones(self) -> list[str]:
        """Return the zones that the device had while the file was of version 2."""
        return [name for (name,) in self._db.execute("SELECT name FROM zones ORDER BY rowid")]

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
        if steps := "; ".join(_MIGRATIONS[version:]):
            self._db.executescript(f"BEGIN; {steps}; PRAGMA user_version = {FORMAT_VERSION}; COMMIT")


def _check_json(text: str) -> None:
    try:
        json.loads(text)
    except (ValueError, TypeError) as error:
        raise DamagedSpoolError("a document is not JSON") from error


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
