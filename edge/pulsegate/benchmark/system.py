"""What Linux says about the board, and about a process's memory."""

import platform
import re
from contextlib import suppress
from pathlib import Path

_CPU_INFO = Path("/proc/cpuinfo")


def board_name() -> str:
    """Return a Pi's model, or else the processor's, or else only the architecture."""
    with suppress(OSError):
        text = _CPU_INFO.read_text(errors="replace")
        for key in ("Model", "model name"):
            if found := re.search(rf"^{key}\s*: *(.+)", text, re.MULTILINE):
                return f"{found[1].strip()} ({platform.machine()})"
    return platform.machine()


def private_mb(process: int | str = "self") -> float | None:
    """Return `RssAnon`: the memory that the kernel cannot drop and read again. `None` where Linux does not say."""
    with suppress(OSError):
        if found := re.search(rb"RssAnon:\s*(\d+)", Path(f"/proc/{process}/status").read_bytes()):
            return round(int(found[1]) * 1024 / 1e6, 1)
    return None
