"""Finds the beats of a pulse waveform or an ECG."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from pulsegate.core.arrays import Floats

Indices = NDArray[np.intp]

_RATES_HZ = (0.6, 3.5)
_REFRACTORY = 0.6  # of a beat: past the dicrotic wave, and short of an early beat
_PROMINENCE = 0.3  # of the signal's median size


def find_peaks(pulse: Floats, rate_hz: float) -> Indices:
    """Return the index of each beat's peak in a signal without a trend. No paper names its detector."""
    size = max(len(pulse), round(20 * rate_hz))
    frequencies, amplitudes = np.fft.rfftfreq(size, 1 / rate_hz), np.abs(np.fft.rfft(pulse - pulse.mean(), size))
    band = (frequencies >= _RATES_HZ[0]) & (frequencies <= _RATES_HZ[1])
    period = rate_hz / frequencies[band][amplitudes[band].argmax()]
    prominence = _PROMINENCE * np.median(np.abs(pulse - np.median(pulse)))
    return np.asarray(signal.find_peaks(pulse, distance=_REFRACTORY * period, prominence=prominence)[0])


def peak_times_s(pulse: Floats, peaks: Indices, rate_hz: float) -> Floats:
    """Return the peaks' times, each at the top of the parabola through its three samples."""
    before, top, after = (pulse[peaks + offset] for offset in (-1, 0, 1))
    return np.asarray((peaks + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)) / rate_hz)


def pulse_beats_s(pulse: Floats, rate_hz: float) -> Floats:
    """Return the time of each beat of a pulse waveform."""
    return peak_times_s(pulse, find_peaks(pulse, rate_hz), rate_hz)


def ecg_beats_s(ecg: Floats, rate_hz: float) -> Floats:
    """Return the time of each R wave."""
    from wfdb.processing import xqrs_detect  # wfdb brings pandas, which takes a second to import

    return np.asarray(xqrs_detect(np.nan_to_num(ecg), rate_hz, verbose=False) / rate_hz)


def beats_around(pulse: Floats, peaks: Indices) -> tuple[Indices, Floats]:
    """Return the peaks that have room around them, and a row for each: one median interval, centred on the peak."""
    half = max(1, round(float(np.median(np.diff(peaks))) / 2)) if len(peaks) > 1 else len(pulse)
    whole = peaks[(peaks >= half) & (peaks + half < len(pulse))]
    return whole, pulse[whole[:, None] + np.arange(-half, half + 1)]


def likeness(beats: Floats) -> Floats:
    """Return the correlation of each beat with the template, which is their mean."""
    centred = beats - beats.mean(axis=1, keepdims=True)
    template = centred.mean(axis=0)
    return np.asarray(centred @ template / (np.linalg.norm(centred, axis=1) * np.linalg.norm(template) + 1e-30))
