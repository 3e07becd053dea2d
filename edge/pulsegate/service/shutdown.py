"""Ends the process: when one of its threads dies, and even if a camera's driver or a pipe never lets go."""

import atexit
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pulsegate.errors import InputError, PulsegateError
from pulsegate.service.capture import THREAD_NAME

log = logging.getLogger(__name__)

_DEADLINE_S = 4.3  # SIGTERM is promised an exit within 5 s


@contextmanager
def prompt_exit(stop: threading.Event) -> Iterator[None]:
    """End the process if the context outlasts `stop` by too long, or leaves a capture thread stuck.

    If any thread dies of an exception, that is logged, `stop` is set, and the context ends with a `PulsegateError`.
    """
    finished, usual_hook = threading.Event(), threading.excepthook
    deaths: list[str] = []

    def on_death(death: threading.ExceptHookArgs) -> None:
        deaths.append(f"the thread '{death.thread.name if death.thread else ''}' died of {death.exc_value!r}")
        log.error("%s", deaths[-1], exc_info=death.exc_value)
        stop.set()

    def enforce() -> None:
        stop.wait()
        if not finished.wait(_DEADLINE_S):
            os._exit(1 if deaths else 0)

    threading.Thread(target=enforce, name="exit deadline", daemon=True).start()
    threading.excepthook, code = on_death, 0
    try:
        yield
        if deaths:
            raise PulsegateError(f"{deaths[0]}; start pulsegate again, as the service does, and report this fault")
    except Exception as error:
        code = 2 if isinstance(error, InputError) else 0 if isinstance(error, BrokenPipeError) else 1
        raise
    finally:
        threading.excepthook = usual_hook
        finished.set()
        if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
            # This runs before picamera2's own exit handler, which would wait for the camera. Python would also
            # abort if that thread came back from OpenCV while the interpreter is being torn down.
            atexit.register(os._exit, code)
