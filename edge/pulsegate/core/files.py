"""What the readers of traces and of videos share: the first look at a file, and the limit on its pauses."""

from pathlib import Path

from pulsegate.core.text import HEAD_BYTES
from pulsegate.core.timeline import MAX_LEAP_S
from pulsegate.errors import InputError

_PAUSE_S = 5.0  # a longer step is a pause in the recording, not a slow camera


def read_head(path: Path) -> bytes:
    """Return the first bytes of a file that can be read and is not empty."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a file that can be read") from error
    if not head:
        raise InputError(f"{path}: the file is empty; record or copy it again")
    return head


class Pauses:
    """Adds up a recording's pauses. Each second of them costs a reading, so a small file could print years of them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._last_s: float | None = None
        self._total_s = 0.0

    def check(self, t_s: float, place: str, number: int) -> None:
        """Take the time of the next line or frame, which `place` and `number` name."""
        if self._last_s is not None and t_s - self._last_s > _PAUSE_S:
            self._total_s += t_s - self._last_s
            if self._total_s > MAX_LEAP_S:
                raise InputError(
                    f"{self._path}, {place} {number}: time leaps by {t_s - self._last_s:.3g} s, which makes more than "
                    "a day of pauses; correct the timestamp, or split the file there"
                )
        self._last_s = t_s
