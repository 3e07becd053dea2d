"""What every source is."""

from collections.abc import Iterator
from typing import Protocol

from pulsegate.samples import Frame, Sample


class Source(Protocol):
    """Gives frames, or samples that need no vision stage. Making one only checks it; iterating opens and closes it."""

    def __iter__(self) -> Iterator[Frame | Sample]:
        """Yield in time order. A camera's times are `time.monotonic()`; a recording's are its own."""
