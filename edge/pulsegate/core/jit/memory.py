"""Gives back what LLVM has read of its own library. Loading that alone reads 30 MB, most of it never again."""

import ctypes
import mmap
import re
from contextlib import suppress
from pathlib import Path

# A mapping that cannot be written, and that holds no page of this process's own, as one with relocations does.
_AS_ON_DISK = re.compile(
    rb"^(\w+)-(\w+) r-[x-]p .*/libllvmlite\.so\n(?:[A-Z].*\n)*?Anonymous: +0 kB\n(?:[A-Z].*\n)*?Swap: +0 kB$",
    re.MULTILINE,
)


def release_llvm_pages() -> None:
    """Unmap those pages, on Linux. Any that is needed again comes back from the file, unchanged."""
    with suppress(OSError):
        for start, end in _AS_ON_DISK.findall(Path("/proc/self/smaps").read_bytes()):
            address, size = int(start, 16), int(end, 16) - int(start, 16)
            ctypes.CDLL(None).madvise(ctypes.c_void_p(address), ctypes.c_size_t(size), mmap.MADV_DONTNEED)
