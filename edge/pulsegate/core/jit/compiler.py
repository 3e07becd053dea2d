"""Keeps numba's compiler small and quick. It runs only at the first start, but its memory is never returned."""

import functools
import importlib
import sys
from contextlib import suppress
from typing import Any

from llvmlite import binding as llvm

KERNEL_SUFFIX, SUBKERNEL_SUFFIX = "_pulsegate_kernel", "_pulsegate_subkernel"
"""They end the names of this package's functions, so that a program's own are compiled as usual."""


@functools.cache
def slim_compiler() -> None:
    """Call this before the first compilation. A workaround whose private part is gone does nothing."""
    for workaround in (_skip_blas_probe, _free_pass_managers, _skip_function_passes, _optimize_less):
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


def _optimize_less() -> None:
    """Save a fifth of the time. The kernels run about as fast."""
    from numba.core.codegen import CPUCodeLibrary

    usual = CPUCodeLibrary._optimize_final_module

    def optimize(library: Any) -> None:
        with suppress(AttributeError):
            if library.name.endswith(SUBKERNEL_SUFFIX):
                return _keep_for_callers(library)
            if library.name.endswith(KERNEL_SUFFIX):
                return _optimize_without_unrolling(library._final_module, library._codegen._tm)
        usual(library)
        return None

    CPUCodeLibrary._optimize_final_module = optimize


def _keep_for_callers(library: Any) -> None:
    """Make no machine code of a subkernel by itself. Only its copies in the kernels that call it ever run."""
    library._shared_module = library._final_module.clone()
    for module, linkage in (library._shared_module, "linkonce_odr"), (library._final_module, "available_externally"):
        for function in module.functions:
            if not function.is_declaration:
                function.linkage = linkage


def _optimize_without_unrolling(module: Any, machine: Any) -> None:
    """The kernels' loops are short, so unrolling them would only add code."""
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.loop_interleaving, options.loop_unrolling = True, False, False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
