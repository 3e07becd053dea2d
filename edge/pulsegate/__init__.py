"""Heart rate from a face, published only when it can be trusted.

`Monitor`, `Reading` and `PulsegateError` are the public API. Every module is internal and may change.
"""

from typing import TYPE_CHECKING

from pulsegate.errors import PulsegateError
from pulsegate.reading import Reading

if TYPE_CHECKING:
    from pulsegate.monitor import Monitor

__all__ = ["Monitor", "PulsegateError", "Reading"]


def __getattr__(name: str) -> "type[Monitor]":
    """Import `Monitor` on first use, so that `pulsegate --help` needs neither numpy, OpenCV nor numba."""
    if name != "Monitor":
        raise AttributeError(f"module 'pulsegate' has no attribute {name!r}")
    from pulsegate.monitor import Monitor

    return Monitor
