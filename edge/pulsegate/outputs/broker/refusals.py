"""The topics that a broker refuses. Each is logged when that begins and ends, and shown for as long as it lasts."""

import json
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from pulsegate.outputs.broker.connection import LostError, RefusedError

log = logging.getLogger(__name__)

# Some brokers, such as HiveMQ, disconnect at a denied topic. It is then held back, so that the others arrive.
_HANG_UPS = 3  # in a row at one topic, where the broker gives no reason; fewer may be the network's fault
_HOLD_S = 300.0


class Refusals:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._problems: dict[str, str] = {}
        self._hang_ups: Counter[str] = Counter()
        self._held_until_s: dict[str, float] = {}

    @property
    def problems(self) -> dict[str, str]:
        """A copy of the present ones, by topic."""
        with self._lock:
            return self._problems.copy()

    def attempt(self, topic: str, publish: Callable[[], None]) -> bool:
        """Call `publish`, unless `topic` is held back. Return whether the broker took the message."""
        with self._lock:
            if time.monotonic() < self._held_until_s.get(topic, 0):
                return False
        try:
            publish()
        except RefusedError as error:
            with self._lock:
                self._note(topic, str(error))
            return False
        with self._lock:
            del self._hang_ups[topic]
            if self._problems.pop(topic, None):
                log.info("the broker now takes %s", topic)
        return True

    def hung_up(self, topic: str, loss: LostError) -> None:
        """Count a connection that ended at `topic`."""
        with self._lock:
            self._hang_ups[topic] += 1
            if loss.denied or self._hang_ups[topic] >= _HANG_UPS:
                self._held_until_s[topic] = time.monotonic() + _HOLD_S
                self._note(topic, loss.refusal)

    def _note(self, topic: str, problem: str) -> None:
        if topic not in self._problems:
            log.error("%s", problem)
        self._problems[topic] = problem


class RefusalNote(NamedTuple):
    """What a broker refused the daemon last. It lies beside the spool, for `doctor`, which cannot try every topic."""

    broker: str = ""
    problems: dict[str, str] = {}  # noqa: RUF012
    summary: str | None = None
    """The refused summary that waits."""

    @classmethod
    def read(cls, spool_path: Path | None, broker: str) -> Self:
        """Return the note on `broker`, or an empty one."""
        with suppress(OSError, ValueError, TypeError):
            if (
                spool_path
                and (note := cls(*json.loads(spool_path.with_suffix(".refused").read_bytes()))).broker == broker
            ):
                return note
        return cls()

    def write(self, spool_path: Path) -> None:
        """Store the note, or remove it if nothing is refused."""
        path = spool_path.with_suffix(".refused")
        with suppress(OSError):
            path.unlink(missing_ok=True)
            if self.problems:
                path.touch(mode=0o600)
                path.write_text(json.dumps(self))
