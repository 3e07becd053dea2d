"""Finds the beats in a contact sensor's pulse wave or ECG. It uses no network, to stay an independent reference."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from pulsegate.analysis.pulse.beats import Beats, joined
from pulsegate.analysis.pulse.quality_indices import band_passed
from pulsegate.core.arrays import Floats
from pulsegate.core.observation import MAX_GAP_S
from pulsegate.dsp.peaks import find_peaks, normalised

_RATE_HZ = 100.0
_MIN_PIECE_S = 4.0
_SHORTEST_BEAT_S = 0.28
_LEVEL_S = 3.0  # holds a whole beat at any rate
_MIN_STEEPNESS = 0.5  # of the steepest rise nearby; the wave after the dicrotic notch rises far less steeply
_FLAT = 0.1  # of the usual steepest rise; under it the sensor is off the finger
_ECG_RATE_HZ = 250.0
_QRS_HZ = (8.0, 22.0)  # above the T wave, and below muscle noise and the mains
_QRS_S = 0.1
_MIN_REACH_S, _REACH_BEATS = 0.3, 0.38  # half-width of a beat's template; in a shorter one all peaks look alike
_MEDIAN_BEATS = 9  # the length of the running medians
_MIN_LIKENESS = 0.78  # between the peaks of noise, mostly under 0.7, and the beats of finger sensors, mostly over 0.9


def contact_beats(t_s: Floats, values: Floats) -> Beats:
    """Return the steepest point of each upstroke, which is sharper than the crest. Either sign of waveform will do."""
    return _beats(t_s, values, _steepness, _RATE_HZ)


def ecg_beats(t_s: Floats, values: Floats) -> Beats:
    """Return the middle of each QRS complex, in any lead."""
    return _beats(t_s, values, _qrs_size, _ECG_RATE_HZ)


def _beats(t_s: Floats, values: Floats, mark: Callable[[Floats], Floats], rate_hz: float) -> Beats:
    edges = np.flatnonzero(np.diff(t_s) >= MAX_GAP_S) + 1
    runs, clear = [], [np.zeros(0, bool)]
    for times_s, piece in zip(np.split(t_s, edges), np.split(values, edges), strict=True):
        if times_s[-1] - times_s[0] >= _MIN_PIECE_S and np.ptp(piece) > 0:
            grid_s = np.arange(times_s[0], times_s[-1], 1 / rate_hz)
            marks = mark(np.interp(grid_s, times_s, piece))
            if len(peaks_s := _peaks_s(marks, rate_hz)) > 1:
                runs.append(grid_s[0] + peaks_s)
                clear.append(_are_alike(marks, peaks_s, rate_hz))
    beats = joined(runs)
    return Beats(beats.t_s, np.where(np.concatenate(clear), beats.intervals_s, np.nan))


def _are_alike(marks: Floats, peaks_s: Floats, rate_hz: float) -> NDArray[np.bool_]:
    """Return the peaks near which successive beats correlate. Those of noise or of a moving sensor do not."""
    usual_s = ndimage.median_filter(np.gradient(peaks_s), _MEDIAN_BEATS, mode="mirror")
    around_s = np.outer(np.maximum(_MIN_REACH_S, _REACH_BEATS * usual_s), np.linspace(-1, 1, 40))
    shapes = normalised(np.interp((peaks_s[:, None] + around_s) * rate_hz, np.arange(len(marks)), marks))
    likeness = ndimage.median_filter((shapes[1:] * shapes[:-1]).sum(axis=1), _MEDIAN_BEATS, mode="mirror")
    return np.append(False, likeness >= _MIN_LIKENESS)


def _steepness(wave: Floats) -> Floats:
    slope = np.gradient(band_passed(wave, rate_hz=_RATE_HZ))
    # A pulse wave falls for longer than it rises, so one that mostly rises is inverted.
    return np.asarray(-slope if np.median(slope) > 0 else slope)


def _qrs_size(ecg: Floats) -> Floats:
    sharp = signal.sosfiltfilt(signal.butter(2, _QRS_HZ, "bandpass", fs=_ECG_RATE_HZ, output="sos"), ecg - ecg.mean())
    return np.asarray(ndimage.gaussian_filter1d(np.abs(sharp), _QRS_S * _ECG_RATE_HZ / 4))


def _peaks_s(marks: Floats, rate_hz: float) -> Floats:
    highest = ndimage.maximum_filter1d(marks, round(_LEVEL_S * rate_hz))
    height = np.maximum(_MIN_STEEPNESS * highest, _FLAT * np.median(highest))
    return find_peaks(marks, height=height, distance=_SHORTEST_BEAT_S * rate_hz).positions / rate_hz
