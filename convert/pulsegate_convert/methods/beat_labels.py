"""Gao et al. 2021, section 3.1: good and bad beats, told from the signal alone.

The paper names the three tests and none of their limits, so these are ours.
"""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import likeness
from pulsegate_convert.methods.peak_labels import Flags
from pulsegate_convert.methods.peaks import beats_around, pulse_peaks

_MIN_CORRELATION = 0.86  # about one beat in twenty of clean finger pulse falls below it
_MAX_AMPLITUDE_RATIO = 1.7  # to the median beat, up or down; modulation by breathing stays below it
_MAX_INTERVAL_CHANGE = 0.25  # of the median interval; beyond it a peak is missing, or there is one too many


def good_samples(pulse: Floats, rate_hz: float) -> Flags:
    """Label each sample as its nearest beat, which must have the usual amplitude, shape and intervals."""
    peaks = pulse_peaks(pulse, rate_hz).indices
    whole, beats = beats_around(pulse, peaks)
    if len(whole) < 3:
        return np.zeros(len(pulse), bool)
    intervals = np.diff(peaks)
    period = np.median(intervals)
    regular = np.pad(np.abs(intervals / period - 1) <= _MAX_INTERVAL_CHANGE, 1, constant_values=True)
    amplitude = np.ptp(beats, axis=1)
    good = (regular[:-1] & regular[1:])[np.isin(peaks, whole)]
    good &= np.abs(np.log(amplitude / np.median(amplitude))) <= np.log(_MAX_AMPLITUDE_RATIO)
    good &= likeness(beats) >= _MIN_CORRELATION
    samples = np.arange(len(pulse))
    nearest = np.searchsorted((whole[:-1] + whole[1:]) / 2, samples)
    return np.asarray(good[nearest] & (np.abs(samples - whole[nearest]) <= 1.5 * period))
