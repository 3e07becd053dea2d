"""How pulsegate compiles its numba kernels."""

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
