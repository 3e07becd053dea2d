"""Ways to make one channel of the skin's colour, for model sets that read only one."""

from collections.abc import Callable
from typing import Protocol

from pulsegate.arrays import Floats


class Projection(Protocol):
    """Streams rows of red, green and blue absorbance into one column that rises with blood volume."""

    def project(self, rgb: Floats) -> Floats:
        """Return an array of shape (rows, 1), continuing from the last call."""

    def reset(self) -> None:
        """Forget the signal so far."""


class _Fixed:
    def __init__(self, *weights: float) -> None:
        self._weights = [[weight] for weight in weights]

    def reset(self) -> None:
        """A fixed mix has nothing to forget."""

    def project(self, rgb: Floats) -> Floats:
        return rgb @ self._weights


PROJECTIONS: dict[str, Callable[[float], Projection]] = {
    "green": lambda _rate_hz: _Fixed(0, 1, 0),
    "g-r": lambda _rate_hz: _Fixed(-1, 1, 0),
}
"""Each takes the sample rate."""
DEFAULT_PROJECTION = "g-r"
