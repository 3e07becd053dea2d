"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Hints:
    """How to read one file. `None` leaves it to the reader."""

    rate_hz: float | None = None
    """Rows or frames a second."""
    timestamps: Path | None = None
    """A file with the time of each frame of a video."""
    column: str | None = None
    """The name or the number, from 1, of a table's signal; or those of its red, green and blue, between commas."""
    time_column: str | None = None
    time_unit_s: float | None = None
    kind: str | None = None
    """What the signal of a reference is: `pulse`, `ecg`, `rate` or `intervals`."""
    flag_prefix: str = "--"
    """How the flags that give these begin, so that a message can name the one that would help."""


NO_HINTS = Hints()
