"""The file of timestamps that `rpicam-vid --save-pts` and picamera2 write: a line for each frame, in milliseconds."""

import io
import itertools
import math
import os
from array import array
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from pulsegate.core.files import read_bounded, read_head
from pulsegate.core.text import encoding_of, float_or_nan
from pulsegate.errors import InputError

_MAX_BYTES = 50_000_000  # over a day at 30 frames a second
_FORM = "give one time a line, in milliseconds, as rpicam-vid --save-pts writes them"
# Other programs write other units. Only one of them makes the usual step that of a camera.
_UNITS_S = ((1.0, 1.0), (4e3, 1e-3), (4e6, 1e-6), (math.inf, 1e-9))


def timestamps_beside(video: Path) -> Path | None:
    """Return `NAME.pts` or `NAME.h264.pts`, if one lies beside the video."""
    names = (video.parent / f"{name}.pts" for name in (video.stem, video.name))
    return next((name for name in names if name != video and os.path.isfile(name)), None)  # noqa: PTH113 (long names)


def read_timestamps(path: Path, unit_s: float | None = None) -> Sequence[float]:
    """Return the time of each frame, in seconds."""
    times = array("d")
    encoding = encoding_of(read_head(path))
    with io.TextIOWrapper(io.BytesIO(read_bounded(path, _MAX_BYTES, _FORM)), encoding, "replace") as file:
        for number, line in enumerate(file, 1):
            text = line.partition("#")[0].strip("\0 \t\r\n")
            if not text:
                continue
            time = float_or_nan(text)
            if math.isfinite(time) and (not times or time > times[-1]):
                times.append(time)
            elif line.endswith("\n"):  # else the recorder was stopped in the middle of its last line
                fault = "the time does not rise" if math.isfinite(time) else "not a time"
                raise InputError(f"{path}, line {number}: {fault}; {_FORM}")
    if len(times) < 2:
        raise InputError(f"{path}: fewer than two times; {_FORM}")
    step = median(later - earlier for earlier, later in itertools.pairwise(times))
    unit_s = unit_s or next(unit_s for below, unit_s in _UNITS_S if step < below)
    return array("d", (time * unit_s for time in times))
