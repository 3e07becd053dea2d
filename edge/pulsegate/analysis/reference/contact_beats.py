"""Finds the beats in the waveform of a contact sensor. It uses neither network, so that it can judge them."""

import numpy as np
from scipy import ndimage, signal

from pulsegate.analysis.pulse.beats import Beats, joined
from pulsegate.analysis.pulse.quality_indices import band_passed
from pulsegate.core.arrays import Floats
from pulsegate.core.samples import MAX_GAP_S

_RATE_HZ = 100.0
_MIN_PIECE_S = 4.0
_SHORTEST_BEAT_S = 0.28
_LEVEL_S = 3.0  # holds a whole beat at any rate
_MIN_STEEPNESS = 0.5  # of the steepest rise nearby; the wave after the dicrotic notch rises far less steeply
_FLAT = 0.1  # of the usual steepest rise; under it the sensor is off the finger


def contact_beats(t_s: Floats, values: Floats) -> Beats:
    """Return the steepest point of each upstroke, which is sharper than the crest. Either sign of waveform will do."""
    edges = np.flatnonzero(np.diff(t_s) >= MAX_GAP_S) + 1
    pieces = zip(np.split(t_s, edges), np.split(values, edges), strict=True)
    return joined([run for times_s, piece in pieces if len(run := _upstrokes_s(times_s, piece))])


def _upstrokes_s(t_s: Floats, values: Floats) -> Floats:
    if t_s[-1] - t_s[0] < _MIN_PIECE_S or np.ptp(values) == 0:
        return np.zeros(0)
    grid_s = np.arange(t_s[0], t_s[-1], 1 / _RATE_HZ)
    slope = np.gradient(band_passed(np.interp(grid_s, t_s, values), rate_hz=_RATE_HZ))
    if np.median(slope) > 0:  # blood drains for longer than it arrives, so this waveform is upside down
        slope = -slope
    steepest = ndimage.maximum_filter1d(slope, round(_LEVEL_S * _RATE_HZ))
    height = np.maximum(_MIN_STEEPNESS * steepest, _FLAT * np.median(steepest))
    peaks, _ = signal.find_peaks(slope, height=height, distance=_SHORTEST_BEAT_S * _RATE_HZ)
    before, top, after = slope[peaks - 1], slope[peaks], slope[peaks + 1]
    shift = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -np.finfo(float).tiny)  # a parabola's top
    return np.asarray(grid_s[peaks] + shift / _RATE_HZ)
