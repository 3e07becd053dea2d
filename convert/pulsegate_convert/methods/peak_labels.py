"""Sabour and Benezeth 2022, section 2.2: which samples of a camera pulse are reliable, given the true beats."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import Indices
from pulsegate_convert.methods.peaks import pulse_peaks

Flags = NDArray[np.bool_]

TOLERANCE_S = 0.1
_LAGS_S = np.linspace(-0.6, 0.6, 121)  # half a slow beat each way: any longer lag matches a neighbouring beat as well


def reliable_samples(pulse: Floats, rate_hz: float, beats_s: Floats, *, aligned: bool = False, vote: int = 1) -> Flags:
    """Label each sample of `pulse` from the beats of an ECG or a finger sensor, shifted into line unless `aligned`.

    Each peak takes the majority label of the `vote` peaks around it. That replaces the paper's visual correction:
    by their times alone, a quarter of the peaks of pure noise are reliable.
    """
    peaks, positions = pulse_peaks(pulse, rate_hz)
    if not len(peaks) or not len(beats_s):
        return np.zeros(len(pulse), bool)
    peaks_s = positions / rate_hz
    on_time = label_peaks(peaks_s, beats_s + (0 if aligned else lag_s(peaks_s, beats_s)))
    return label_samples(pulse, peaks, median_filter(on_time, vote, mode="mirror"))


def lag_s(peaks_s: Floats, beats_s: Floats) -> float:
    """Return the delay of `beats_s` that brings them nearest to the peaks. The paper does not say how it aligns."""
    misses_s = np.minimum(_distance_s(peaks_s - _LAGS_S[:, None], beats_s), TOLERANCE_S).mean(axis=1)
    return float(_LAGS_S[np.argmin(misses_s + 1e-3 * np.abs(_LAGS_S))])


def label_peaks(peaks_s: Floats, beats_s: Floats) -> Flags:
    """Return whether each peak is within the tolerance of a true beat."""
    return _distance_s(peaks_s, beats_s) < TOLERANCE_S


def label_samples(pulse: Floats, peaks: Indices, reliable: Flags) -> Flags:
    """Algorithm 1: spread the peaks' labels, changing over where the signal is below zero next to the reliable peak."""
    labels = np.full(len(pulse), reliable[0])
    for (left, right), (was, now) in zip(pairwise(peaks), pairwise(reliable), strict=True):
        if was != now:
            below = np.flatnonzero(pulse[left:right] < 0)
            if not len(below):  # the paper assumes a dip below zero; without one, the trough is the nearest thing
                below = np.array([pulse[left:right].argmin()])
            labels[left + (below[-1] if now else below[0]) :] = now
    return labels


def _distance_s(times_s: Floats, beats_s: Floats) -> Floats:
    after = np.searchsorted(beats_s, times_s)
    neighbours = (beats_s[np.clip(index, 0, len(beats_s) - 1)] for index in (after - 1, after))
    return np.asarray(np.minimum(*(np.abs(times_s - neighbour) for neighbour in neighbours)))
