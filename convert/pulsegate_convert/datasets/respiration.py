"""Respiration records: one `.npz` each, holding `resp`, `fs`, `breaths_s` and, where known, `other_breaths_s`."""

import logging
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError

log = logging.getLogger(__name__)

RATE_HZ = 10
_BAND_HZ = (0.04, 0.75)  # chest impedance also shows the heartbeat, which time-stretching would slow into this band
_LOCAL_S, _BREATH_S = 10, 2  # over which the wave is compared with the marks: for the stretch, and for each breath
_MIN_COHERENCE = 0.6
_MIN_LENGTH_S = 30


@dataclass(frozen=True)
class Respiration:
    """A stretch of breathing in which the wave agrees with the marked breaths, at `RATE_HZ`."""

    wave: Floats
    """Of about unit amplitude."""
    cycles: Floats
    """The unwrapped phase, in breaths. It is a whole number at each peak of the wave's fundamental."""


def respiration_files(folder: Path) -> list[Path]:
    """Return the records under `folder`."""
    if not (paths := sorted(folder.rglob("*.npz"))):
        raise InputError(f"{folder}: no .npz record there; each needs the arrays resp, fs and breaths_s")
    return paths


def read_respiration(paths: Sequence[Path]) -> list[Respiration]:
    """Return the usable stretches of these records. A bad record is skipped with a warning."""
    stretches = []
    for path in paths:
        try:
            with np.load(path) as record:
                marks = [np.unique(record[name]) for name in ("breaths_s", "other_breaths_s") if name in record]
                stretches += _stretches(record["resp"].astype(np.float64), float(record["fs"]), marks)
        except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile) as error:
            log.warning("skipping %s: not a respiration record (%s)", path, error)
    if not stretches:
        need = f"resp, fs and breaths_s has {_MIN_LENGTH_S} s of clear breaths"
        raise InputError(f"{paths[0].parent}: no .npz record with {need}")
    return stretches


def _stretches(resp: Floats, rate_hz: float, marks: list[Floats]) -> list[Respiration]:
    t_s = np.arange(marks[0][0], marks[0][-1], 1 / RATE_HZ)
    filtered = sosfiltfilt(butter(4, _BAND_HZ, "band", fs=rate_hz, output="sos"), resp)
    wave: Floats = np.interp(t_s, np.arange(len(resp)) / rate_hz, filtered)
    cycles, *others = (np.interp(t_s, breaths_s, np.arange(len(breaths_s))) for breaths_s in marks)

    local = partial(gaussian_filter1d, sigma=_LOCAL_S * RATE_HZ)
    # Some records are marked at the start of each breath, and others at its peak.
    turned = wave * np.exp(-2j * np.pi * cycles)
    fundamental = local(turned)
    clear = np.abs(fundamental) > _MIN_COHERENCE * np.sqrt(local(wave**2) / 2)
    # A breath that was marked and does not show, or the reverse, turns the wave against its neighbours.
    clear &= (local(turned, sigma=_BREATH_S * RATE_HZ) * fundamental.conj()).real > 0.3 * np.abs(fundamental) ** 2
    for other in others:
        clear &= np.abs(local(np.gradient(cycles - other))) * 60 * RATE_HZ < 1  # within a breath a minute
    aligned = np.asarray(cycles + np.unwrap(np.angle(fundamental)) / (2 * np.pi))
    runs = np.flatnonzero(np.diff(clear, prepend=False, append=False)).reshape(-1, 2)
    parts = [slice(first, last) for first, last in runs if last - first >= _MIN_LENGTH_S * RATE_HZ]
    return [Respiration(wave[part] / (np.sqrt(2) * wave[part].std()), aligned[part]) for part in parts]
