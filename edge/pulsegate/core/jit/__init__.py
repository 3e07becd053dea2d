"""How pulsegate compiles its numba kernels."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

from pulsegate.core.jit.cache import improve_cache
from pulsegate.core.jit.compiler import slim_compiler
from pulsegate.core.jit.memory import release_llvm_pages

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, free of the GIL, and cache the result where there is a place to write it."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # a read-only install, run by a user with no home
        slim_compiler()
    except AttributeError:  # NUMBA_DISABLE_JIT leaves it a plain function
        pass
    else:
        improve_cache(compiled)
    return cast("Function", compiled)


def subkernel(function: Function) -> Function:
    """Let kernels call `function`. It compiles far sooner than a kernel, but called from Python it stays Python."""
    return cast("Function", register_jitable(error_model="numpy")(function))


release_llvm_pages()
