"""A checksum of all the source code that can end up in a module's kernels."""

import re
import sys
import zlib
from functools import cache
from pathlib import Path

_IMPORT = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)


@cache
def source_fingerprint(module: str) -> int:
    """Return a checksum of a module that is being imported, and of all that it imports from its own package.

    numba copies subkernels and constants from other files into a kernel's machine code.
    """
    source = Path(sys.modules[module].__file__ or "").read_bytes()
    package = module.partition(".")[0]
    imported = (name.decode() for name in _IMPORT.findall(source))
    others = [source_fingerprint(name) for name in imported if name.startswith(f"{package}.") and name in sys.modules]
    return zlib.crc32(source + repr(others).encode())
