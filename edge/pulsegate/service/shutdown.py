"""Makes sure that the process ends, even if a camera's driver or a pipe never lets go."""

import atexit
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pulsegate.errors import InputError
from pulsegate.service.capture import THREAD_NAME

_DEADLINE_S = 4.3  # SIGTERM is promised an exit within 5 s


@contextmanager
def prompt_exit(stop: threading.Event) -> Iterator[None]:
    """End the process if the context outlasts `stop` by too long, or leaves a capture thread stuck."""
    finished = threading.Event()

    def enforce() -> None:
        stop.wait()
        if not finished.wait(_DEADLINE_S):
            os._exit(0)

    threading.Thread(target=enforce, name="exit deadline", daemon=True).start()
    code = 0
    try:
        yield
    except Exception as error:
        code = 2 if isinstance(error, InputError) else 0 if isinstance(error, BrokenPipeError) else 1
        raise
    finally:
        finished.set()
        if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
            # This runs before picamera2's own exit handler, which would wait for the camera. Python would also
            # abort if that thread came back from OpenCV while the interpreter is being torn down.
            atexit.register(os._exit, code)
