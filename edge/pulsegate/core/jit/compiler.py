"""Keeps numba's compiler small. It runs only at the first start, but what it takes then stays taken."""

import functools
import gc
import importlib
import sys

from llvmlite.binding import ffi, newpassmanagers

from pulsegate.core.jit.memory import release_llvm_pages


@functools.cache
def slim_compiler() -> None:
    """Call this before the first compilation."""
    _skip_blas_probe()
    _free_pass_managers()


def tidy_after_compiling() -> None:
    """Free one compilation's leftovers, which refer to each other, before the next one adds its own."""
    gc.collect()
    release_llvm_pages()


def _skip_blas_probe() -> None:
    """Keep numba from loading `scipy.linalg`, 30 MB, only to learn whether its `np.convolve` could use BLAS."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]  # makes the import fail at once
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


def _free_pass_managers() -> None:
    """Stop a leak of 50 MB. llvmlite's pass managers inherit an empty `_dispose` ahead of their own."""
    dispose = getattr(getattr(newpassmanagers, "NewPassManager", None), "_dispose", None)
    for name in ("ModulePassManager", "FunctionPassManager"):
        manager = getattr(newpassmanagers, name, None)
        if dispose and manager and manager._dispose is ffi.ObjectRef._dispose:
            manager._dispose = dispose
