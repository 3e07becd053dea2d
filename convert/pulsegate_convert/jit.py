"""numba for the workstation's inner loops, which need none of the device's savings of memory."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile `function` on its first call, and keep its type."""
    return cast("_Function", numba.njit(fastmath=True, error_model="numpy", cache=True)(function))
