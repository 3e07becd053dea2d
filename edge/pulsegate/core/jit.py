"""How pulsegate compiles its numba kernels."""

import importlib
import sys
from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL, and cache the result where there is a place to write it."""
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # a read-only install, run by a user with no home
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast("Function", compiled)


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
