"""Lets the open minute and the open visits outlast a crash, as the documents that they would be if the run ended now.

These drafts go to the card only with a document that is written anyway, so a power cut loses up to a minute. In
between they are kept in a file in memory, so a process that is killed loses a second.
"""

import json
import logging
from contextlib import suppress
from pathlib import Path

from pulsegate.outputs.spool import Spool
from pulsegate.outputs.spool_file import Message

log = logging.getLogger(__name__)

_STATE_NAME = "drafts"


class Drafts:
    """The file in memory is removed before each write to the card. So if it exists, it is the newer of the two."""

    def __init__(self, spool: Spool, memory_path: Path | None) -> None:
        self._spool, self._memory_path = spool, memory_path

    def recover(self) -> None:
        """Queue the drafts that the last run has left. Call this before anything else opens the spool."""
        if not (self._spool.path and self._spool.path.exists()):  # it was deleted, and its drafts go with it
            self._forget_memory()
        texts = list((self._spool.load(_STATE_NAME) or {}).values())
        if self._memory_path:
            with suppress(OSError):
                texts.insert(0, self._memory_path.read_text(errors="replace"))
        for text in texts:
            with suppress(ValueError, TypeError):  # a damaged copy makes way for the other
                drafts = [Message(*draft) for draft in json.loads(text)]
                self.save(drafts, [], {})
                log.info("the last run did not end in order; %d summaries and visits are recovered", len(drafts))
                return

    def save(self, finished: list[Message], drafts: list[Message], state: dict[str, str | None]) -> None:
        """Queue the `finished` documents, and store the `drafts` and other `state`, in one write to the card."""
        self._forget_memory()
        self._spool.save(finished, state | {_STATE_NAME: json.dumps(drafts) if drafts else None})

    def keep_in_memory(self, drafts: list[Message]) -> None:
        """Replace the drafts without a write to the card."""
        if path := self._memory_path:
            try:
                (new := path.with_suffix(".new")).write_text(json.dumps(drafts))
                new.replace(path)
            except OSError as error:
                log.warning("cannot write %s (%s), so a crash may lose the last minute", path, error.strerror)
                self._forget_memory()
                self._memory_path = None

    def _forget_memory(self) -> None:
        if self._memory_path:
            with suppress(OSError):
                self._memory_path.unlink()
