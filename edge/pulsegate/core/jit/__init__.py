"""How pulsegate compiles its numba kernels."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

from pulsegate.core.jit.compiler import KERNEL_SUFFIX, SUBKERNEL_SUFFIX
from pulsegate.core.jit.fingerprint import source_fingerprint

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}  # the last: no heap, so see `scratch`


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL, and cache the result where there is a place to write it."""
    # numba names its cache files after this. By itself it notices only a new date or size of the kernel's own file.
    function.__qualname__ += f"_{source_fingerprint(function.__module__):08x}{KERNEL_SUFFIX}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    # Raised for a read-only install run by a user with no home, and under NUMBA_DISABLE_JIT.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
    with suppress(ImportError, AttributeError):  # this saves memory through private parts, which numba may drop
        from pulsegate.core.jit.cache import improve_cache

        improve_cache(compiled)
    return cast("Function", compiled)


def subkernel(function: Function) -> Function:
    """Let kernels call `function`, which is compiled once for all of them. Called from Python, it is interpreted."""
    function.__qualname__ += SUBKERNEL_SUFFIX
    return cast("Function", register_jitable(**_OPTIONS)(function))
