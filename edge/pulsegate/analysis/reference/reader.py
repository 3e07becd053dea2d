"""The truth to compare with: a contact sensor's rates, its waveform, or both."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsegate.analysis.pulse.beats import Beats
from pulsegate.analysis.pulse.variability import normal_intervals_s
from pulsegate.analysis.reference.contact_beats import contact_beats
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.tables.series import Series
from pulsegate.tables.table import open_table

_LAYOUTS = (("bpm",), ("pulse",))
_WANTED = "t,bpm or t,ppg"
_WINDOW_S = 10.0  # as for a reading
_MIN_COVERED_S = 7.0
_RATES_STEP_S = 0.25  # rows further apart than this cannot be a waveform, whatever their column is called
_MAX_REACH_S = 5.0


@dataclass(frozen=True)
class Reference:
    """On the recording's time axis."""

    bpm: Floats
    """The true rate for each reading; NaN where it is not known."""
    beats: Beats | None
    """`None` without a waveform."""


def read_reference(paths: Sequence[Path], seconds: Floats, origin_s: float) -> Reference:
    """Return the truth at `seconds` of a recording whose own clock began at `origin_s`. Given rates outrank beats."""
    bpm: Floats | None = None
    beats: Beats | None = None
    for path in paths:
        role, t_s, values = _read(path)
        t_s = _aligned(path, t_s, origin_s, float(seconds[-1]))
        if role == "bpm" or np.median(np.diff(t_s)) > _RATES_STEP_S:
            bpm = _nearest_rates(t_s, values, seconds)
        else:
            during = (t_s >= 0) & (t_s <= seconds[-1])
            beats = contact_beats(t_s[during], values[during])
    if bpm is None:
        bpm = _mean_rates(beats, seconds) if beats else np.full(len(seconds), np.nan)
    return Reference(bpm, beats)


def _read(path: Path) -> tuple[str, Floats, Floats]:
    with open_table(path, _LAYOUTS, _WANTED) as table:
        series = Series(table, sparse=True)
        rows = np.fromiter(((point.t_s, point.values[0]) for point in series), np.dtype((float, 2)))
    rows = rows[np.isfinite(rows[:, 1])]
    t_s, first = np.unique(rows[:, 0], return_index=True)
    if len(t_s) < 2:
        raise InputError(f"{path}: fewer than two rows with a time and a value; give a longer reference")
    return table.header.layout[0], t_s, rows[first, 1]


def _aligned(path: Path, t_s: Floats, origin_s: float, duration_s: float) -> Floats:
    """Read the times by the recording's own clock if they fit it, and otherwise as seconds since its start."""
    shifts = (origin_s, 0.0)
    overlaps = [np.count_nonzero((t_s >= shift) & (t_s <= shift + duration_s)) for shift in shifts]
    if not any(overlaps):
        raise InputError(f"{path}: none of its times fall within the recording; give seconds since the first frame")
    return t_s - (origin_s if 2 * overlaps[0] >= overlaps[1] else 0.0)


def _nearest_rates(t_s: Floats, bpm: Floats, seconds: Floats) -> Floats:
    """A second that the sensor left out, or marked with 0, stays unknown."""
    nearest = np.round(np.interp(seconds, t_s, np.arange(len(t_s)))).astype(int)
    reach_s = np.clip(np.median(np.diff(t_s)) / 2, 0.5, _MAX_REACH_S)
    return np.where((abs(t_s[nearest] - seconds) <= reach_s) & (bpm[nearest] > 0), bpm[nearest], np.nan)


def _mean_rates(beats: Beats, seconds: Floats) -> Floats:
    intervals_s = normal_intervals_s(beats.intervals_s)
    first, last = np.searchsorted(beats.t_s, [seconds - _WINDOW_S, seconds])
    counts = np.concatenate([[0], np.cumsum(np.isfinite(intervals_s))])
    sums_s = np.concatenate([[0], np.nancumsum(intervals_s)])
    covered_s = sums_s[last] - sums_s[first]
    return np.asarray(60 * (counts[last] - counts[first]) / np.where(covered_s >= _MIN_COVERED_S, covered_s, np.nan))
