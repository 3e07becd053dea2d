"""Keeps numba's compiler small and quick. It runs only at the first start, but its memory is never returned."""

import functools
import importlib
import sys
from contextlib import suppress
from typing import Any


@functools.cache
def slim_compiler() -> None:
    """Call this before the first compilation. A workaround whose private part is gone does nothing."""
    for workaround in (_skip_blas_probe, _free_pass_managers, _skip_function_passes):
        with suppress(ImportError, AttributeError):
            workaround()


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
    from llvmlite.binding import ffi, newpassmanagers

    for manager in (newpassmanagers.ModulePassManager, newpassmanagers.FunctionPassManager):
        if manager._dispose is ffi.ObjectRef._dispose:
            manager._dispose = newpassmanagers.NewPassManager._dispose


def _skip_function_passes() -> None:
    """Save a tenth of the time. numba optimises each function alone, and the passes over its module do it all again."""
    from numba.core.codegen import CPUCodeLibrary

    def only_set_layout(library: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    CPUCodeLibrary._optimize_functions = only_set_layout
