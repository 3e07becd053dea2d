"""Finds the beats of a pulse waveform."""

import numpy as np
from scipy import signal

from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import Indices, Peaks, find_peaks

_RATES_HZ = (0.6, 3.5)
_REFRACTORY = 0.6  # of a beat: past the dicrotic wave, and short of an early beat
_PROMINENCE = 0.3  # of the signal's median size


def pulse_peaks(pulse: Floats, rate_hz: float) -> Peaks:
    """Return each beat's peak in a signal without a trend. No paper names its detector."""
    size = max(len(pulse), round(20 * rate_hz))
    frequencies, amplitudes = np.fft.rfftfreq(size, 1 / rate_hz), np.abs(np.fft.rfft(pulse - pulse.mean(), size))
    band = (frequencies >= _RATES_HZ[0]) & (frequencies <= _RATES_HZ[1])
    period = rate_hz / frequencies[band][amplitudes[band].argmax()]
    prominence = _PROMINENCE * np.median(np.abs(pulse - np.median(pulse)))
    peaks = find_peaks(pulse, distance=_REFRACTORY * period)
    return peaks.only(signal.peak_prominences(pulse, peaks.indices)[0] >= prominence)


def pulse_beats_s(pulse: Floats, rate_hz: float) -> Floats:
    """Return the time of each beat of a pulse waveform."""
    return pulse_peaks(pulse, rate_hz).positions / rate_hz


def beats_around(pulse: Floats, peaks: Indices) -> tuple[Indices, Floats]:
    """Return the peaks that have room around them, and a row for each: one median interval, centred on the peak."""
    half = max(1, round(float(np.median(np.diff(peaks))) / 2)) if len(peaks) > 1 else len(pulse)
    whole = peaks[(peaks >= half) & (peaks + half < len(pulse))]
    return whole, pulse[whole[:, None] + np.arange(-half, half + 1)]
