"""Keeps off stderr what native libraries print there when they load, and no setting turns off."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

_LOCK = threading.RLock()


@contextmanager
def filtered_stderr(keep: Callable[[bytes], bool]) -> Iterator[None]:
    """Hold back all that the process writes to stderr meanwhile, and then pass on the lines to `keep`."""
    with _LOCK, ExitStack() as stack:
        with suppress(OSError):  # there may be no stderr, or no place for a file
            stderr = stack.enter_context(os.fdopen(os.dup(2), "wb"))
            held = stack.enter_context(tempfile.TemporaryFile())
            stack.callback(_pass_on, held, stderr, keep)
            os.dup2(held.fileno(), 2)
        yield


def _pass_on(held: IO[bytes], stderr: IO[bytes], keep: Callable[[bytes], bool]) -> None:
    os.dup2(stderr.fileno(), 2)
    held.seek(0)
    stderr.writelines(filter(keep, held))
