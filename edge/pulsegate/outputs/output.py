"""The interface of an output."""

from typing import Protocol

from pulsegate.reading import Reading


class Output(Protocol):
    """Takes each reading as it falls due, without keeping the caller waiting."""

    def publish(self, reading: Reading) -> None:
        """Pass one reading on."""
