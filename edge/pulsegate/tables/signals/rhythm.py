"""Tests evenly spaced values for a heartbeat, by autocorrelation. Uses numpy alone, to keep the daemon light."""

import numpy as np

from pulsegate.core.arrays import Floats

CLEAR = 0.5  # the periodicity of 8 s of noise stayed under 0.48, and 20 finger sensors gave 0.54 and up
MIN_WAVE_HZ = 4.0  # rows further apart cannot show a beat
_WINDOW_S, _MIN_WINDOW_S, _MAX_WINDOWS = 10.0, 6.0, 16
_BAND_HZ = (0.5, 7.0)
_TILT = 1.5  # without it drift piles up at the low edge of the band, and with more, white noise at the high one
_TAPER = 0.3  # the power of a Hann window: a flat top keeps more beats
_BEAT_S = (0.27, 1.7)
_MIN_BAND_SHARE = 1e-3  # under it, what lies in the band has only leaked there
_TRIAL_RATES_HZ = (70, 160, 400, 1000)  # closer together than the slowest and the fastest heart
_QRS_HZ = (8.0, 30.0)
_WIDENED_S = 0.1  # more than a resting heart varies from beat to beat
_MIN_QRS_SHARE = 0.05  # a pulse wave has under 0.02 of its power there
_MIN_QRS_KURTOSIS = 4.5  # noise has 3


def periodicity(values: Floats, rate_hz: float, min_band_share: float = _MIN_BAND_SHARE) -> float:
    """Return how closely the wave repeats one beat later, in its better parts: up to 1, and 0 if it is too short."""
    scores = []
    for window in _windows(values, rate_hz):
        taper = np.hanning(len(window)) ** _TAPER
        power, taper_power = abs(np.fft.rfft([window * taper, taper], 2 * len(window))) ** 2
        frequencies_hz = np.fft.rfftfreq(2 * len(window), 1 / rate_hz)
        band = power * ((frequencies_hz >= _BAND_HZ[0]) & (frequencies_hz <= _BAND_HZ[1]))
        if band.sum() <= min_band_share * power.sum():
            scores.append(0.0)
            continue
        acf, taper_acf = np.fft.irfft([band * frequencies_hz**_TILT, taper_power])
        lags = slice(round(_BEAT_S[0] * rate_hz), round(_BEAT_S[1] * rate_hz))
        scores.append(float(np.max(acf[lags] / taper_acf[lags]) * taper_acf[0] / acf[0]))
    return float(np.quantile(scores, 0.75)) if scores else 0.0


def shows_beat(values: Floats, rate_hz: float) -> bool:
    """Return whether values are a pulse wave or an ECG. Spikes are widened, or they would not repeat closely."""
    if periodicity(values, rate_hz) >= CLEAR:
        return True
    if not has_spikes(values, rate_hz):
        return False
    scores = []
    for window in _windows(values, rate_hz):
        blur = np.exp(-2 * (np.pi * _WIDENED_S * np.fft.rfftfreq(len(window), 1 / rate_hz)) ** 2)
        size = np.fft.rfft(abs(_band(window, rate_hz, *_QRS_HZ)))
        scores.append(periodicity(np.fft.irfft(size * blur), rate_hz))
    return bool(np.median(scores) >= CLEAR)


def beats_at_some_rate(values: Floats) -> bool:
    """Return whether values with no times could be a pulse wave or an ECG."""
    return any(periodicity(values, rate_hz) >= CLEAR for rate_hz in _TRIAL_RATES_HZ)


def has_spikes(values: Floats, rate_hz: float) -> bool:
    """Tell an ECG, with its sharp QRS complexes, from a pulse wave."""
    votes = []
    for window in _windows(values, rate_hz) if rate_hz > 2 * _QRS_HZ[1] else []:
        whole, sharp = (_band(window, rate_hz, low_hz, _QRS_HZ[1]) for low_hz in (2 * _BAND_HZ[0], _QRS_HZ[0]))
        power = np.mean(sharp**2)
        votes.append(power > _MIN_QRS_SHARE * np.mean(whole**2) and np.mean(sharp**4) > _MIN_QRS_KURTOSIS * power**2)
    return 2 * sum(votes) > len(votes)


def peakedness(values: Floats, rate_hz: float) -> float:
    """Return the usual kurtosis of the parts of a wave that beat clearly, or 0 if none do."""
    clear = (window for window in _windows(values, rate_hz) if periodicity(window, rate_hz) >= CLEAR)
    bands = [_band(window, rate_hz, *_BAND_HZ) for window in clear]
    return float(np.median([np.mean(band**4) / np.mean(band**2) ** 2 for band in bands])) if bands else 0.0


def _band(window: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    frequencies_hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    return np.fft.irfft(np.fft.rfft(window) * ((frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)), len(window))


def _windows(values: Floats, rate_hz: float) -> list[Floats]:
    """Return stretches from all over `values`, with blanks filled and the trend removed. Flat ones are left out."""
    known = np.flatnonzero(np.isfinite(values))
    if rate_hz < MIN_WAVE_HZ or len(values) < _MIN_WINDOW_S * rate_hz or len(known) < 2:
        return []
    filled = np.interp(np.arange(len(values)), known, values[known])
    length = min(len(values), round(_WINDOW_S * rate_hz))
    starts = np.linspace(0, len(values) - length, min(_MAX_WINDOWS, 2 * len(values) // length - 1)).astype(int)
    ramp = np.linspace(-1, 1, length)
    windows = (filled[start : start + length] for start in starts)
    scaled = ((window - window.mean()) / np.ptp(window) for window in windows if np.ptp(window) > 0)
    flattened = (window - ramp * (window @ ramp) / (ramp @ ramp) for window in scaled)
    return [window for window in flattened if np.ptp(window) > 1e-6]
