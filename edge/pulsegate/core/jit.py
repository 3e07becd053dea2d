"""How pulsegate compiles its numba kernels."""

import importlib
import logging
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.serialize import dumps

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL, and cache the result where there is a place to write it."""
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # a read-only install, run by a user with no home
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    cache: Any = getattr(compiled, "_cache", None)
    if hasattr(cache, "_cache_file"):  # numba has no public way to these files
        cache._cache_file = _CheckedFiles(cache._cache_file)
    return cast("Function", compiled)


class _CheckedFiles:
    """One kernel's cache files, made to outlast a power cut and a full card: the worst outcome is a new compilation.

    numba does not flush them, and trusts whatever it reads back. Machine code with a hole in it would still unpickle,
    and then crash the process, so each entry has a checksum.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def load(self, key: object) -> object:
        try:
            match self._files.load(key):
                case ("crc32", checksum, data):
                    if zlib.crc32(data) != checksum:
                        raise ValueError("wrong checksum")
                    return pickle.loads(data)
        except Exception as error:  # unpickling damaged bytes can raise anything
            log.warning("a file in numba's cache is damaged (%s); compiling it again", type(error).__name__)
            with suppress(OSError):
                self.flush()
        return None

    def save(self, key: object, entry: object) -> None:
        data = dumps(entry)
        with suppress(Exception):  # a full card, or a damaged index on one that is read-only
            self._files.save(key, ("crc32", zlib.crc32(data), data))


def _skip_blas_probe() -> None:
    """Keep numba from loading `scipy.linalg`, 30 MB, only to learn whether its `np.convolve` could use BLAS."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]  # makes the import fail at once
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


_skip_blas_probe()
