"""Heart rate from a face, published only when it can be trusted.

The names in `__all__`, and `__version__`, are the public API. Every module is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pulsegate.errors import PulsegateError
from pulsegate.reading import Reading

__all__ = ["Monitor", "PulsegateError", "Reading", "analyze"]

if TYPE_CHECKING:
    from pulsegate.cli.api import analyze
    from pulsegate.monitor import Monitor

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        """Import on first use, so that `pulsegate --help` needs neither numpy, OpenCV nor numba."""
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if module := {"Monitor": "pulsegate.monitor", "analyze": "pulsegate.cli.api"}.get(name):
            return getattr(import_module(module), name)
        raise AttributeError(f"module 'pulsegate' has no attribute {name!r}")
