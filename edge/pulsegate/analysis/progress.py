"""Shows how far a batch has come: on one line that a terminal redraws, or on a line now and then in a log."""

import math
import shutil
import time
from typing import TextIO

_REDRAW_S, _LOG_S = 0.2, 10.0
_ERASE_LINE = "\x1b[K"


class Progress:
    """The progress of one recording. It is silent until a second has been read, so a bad file gets its error alone."""

    def __init__(self, stream: TextIO, label: str) -> None:
        self._stream = stream
        self._label = label
        self._redraws = stream.isatty()
        self._shown_s = -math.inf

    def __call__(self, done_s: float) -> None:
        """Show that `done_s` seconds of the recording are done."""
        if time.monotonic() - self._shown_s < (_REDRAW_S if self._redraws else _LOG_S):
            return
        self._shown_s = time.monotonic()
        text = f"{self._label}: {done_s:.0f} s"
        if self._redraws:  # the cursor goes back, so that a warning is printed over the line and not after it
            self._stream.write(f"{_ERASE_LINE}{text[1 - shutil.get_terminal_size().columns :]}\r")
        else:
            self._stream.write(f"{text}\n")
        self._stream.flush()

    def clear(self) -> None:
        """Leave a terminal's line empty."""
        if self._redraws:
            self._stream.write(_ERASE_LINE)
            self._stream.flush()
