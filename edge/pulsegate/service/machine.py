"""What Linux says about this process and this board. Each is `None` where it does not say."""

import os
from pathlib import Path

_MEMORY = Path("/proc/self/statm")
_TEMPERATURE = Path("/sys/class/thermal/thermal_zone0/temp")


def memory_mb() -> float | None:
    """Return the resident memory now."""
    pages = _number(_MEMORY, 1)
    return None if pages is None else round(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, 1)


def temperature_c() -> float | None:
    """Return the processor's temperature."""
    millidegrees = _number(_TEMPERATURE, 0)
    return None if millidegrees is None else round(millidegrees / 1000, 1)


def _number(path: Path, index: int) -> int | None:
    try:
        return int(path.read_bytes().split()[index])
    except (OSError, ValueError, IndexError):
        return None
