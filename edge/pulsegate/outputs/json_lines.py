"""Readings as JSON lines."""

from typing import TextIO

from pulsegate.reading import Reading


class JsonLines:
    """Writes one line for each reading, at once, so that a pipe sees it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def publish(self, reading: Reading) -> None:
        """Write one reading."""
        print(reading.to_json(), file=self._stream, flush=True)
