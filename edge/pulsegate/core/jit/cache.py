"""numba's cache of machine code, made safe against damage, and loaded without the compiler.

numba has no public way to these parts. If a release lacks one, its own cache is used, or the kernel is compiled anew.
"""

import gc
import logging
import pickle
import zlib
from contextlib import suppress
from functools import partial
from typing import Any

from llvmlite import binding as llvm
from numba.core.serialize import dumps

from pulsegate.core.jit.compiler import slim_compiler

log = logging.getLogger(__name__)

# New objects between two collections. Most of what the compiler makes lives until it has finished.
_USUAL_GC_THRESHOLD, _COMPILING_GC_THRESHOLD = gc.get_threshold()[0], 50_000


def improve_cache(compiled: Any) -> None:
    """Give a numba function checked files and a light way to load them."""
    cache = compiled._cache
    if all(hasattr(cache, part) for part in ("_cache_file", "_index_key", "_impl")):
        compiled._cache = _Cache(cache)
    else:  # there is no place for a cache
        slim_compiler()


class _Cache:
    """One kernel's cache, which survives a power cut and a full card: the worst outcome is a new compilation.

    numba does not flush its files, and trusts whatever it reads back. Machine code with a hole in it would still
    unpickle, and then crash the process, so each entry has a checksum.

    numba also starts its whole compiler before it reads one, which takes 40 MB. Here an entry lists the symbols that
    its code calls, and the compiler starts only if one is missing, or the entry is.
    """

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, signature: object, context: Any) -> object:
        try:
            match self._cache._cache_file.load(self._cache._index_key(signature, context.codegen())):
                case ("linked", checksum, data):
                    if zlib.crc32(data) != checksum:
                        raise ValueError("wrong checksum")
                    return self._rebuild(context, *pickle.loads(data))
        except Exception as error:  # unpickling damaged bytes can raise anything
            log.warning("a file in numba's cache cannot be used (%s); compiling it again", type(error).__name__)
            with suppress(OSError):
                self._cache.flush()
        slim_compiler()
        gc.freeze()  # so that the collection after compiling skips all older objects, which saves 0.1 s a kernel
        gc.set_threshold(_COMPILING_GC_THRESHOLD)
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        with suppress(Exception):  # a full card, or a damaged index on one that is read-only
            if self._cache._impl.check_cachable(result):
                data = dumps((_called_symbols(result.library._final_module), self._cache._impl.reduce(result)))
                key = self._cache._index_key(signature, result.codegen)
                self._cache._impl.locator.ensure_cache_path()
                self._cache._cache_file.save(key, ("linked", zlib.crc32(data), data))
        gc.collect()  # a compilation leaves reference cycles, which would pile up until the next full collection
        gc.unfreeze()
        gc.set_threshold(_USUAL_GC_THRESHOLD)

    def _rebuild(self, context: Any, symbols: list[str], code: object) -> object:
        if not all(map(llvm.address_of_symbol, symbols)):
            slim_compiler()
            context.refresh()
        result = self._cache._impl.rebuild(context, code)
        with suppress(AttributeError):
            _pack_linking_module(result.library)
        return result


def _pack_linking_module(library: Any) -> None:
    """Keep a kernel's LLVM module as bitcode, a sixth of its size. Only the compilation of a caller needs it."""
    library._get_module_for_linking = partial(llvm.parse_bitcode, library._shared_module.as_bitcode())
    library._shared_module = None


def _called_symbols(module: Any) -> list[str]:
    values = (*module.functions, *module.global_variables)
    return [value.name for value in values if value.is_declaration and not value.name.startswith("llvm.")]
