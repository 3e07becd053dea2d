"""The three filters that Botina-Monsalve et al. 2022 compare theirs with. All are zero-phase."""

from collections.abc import Callable

import numpy as np
import pywt
from scipy import signal

from pulsegate.core.arrays import Floats

BAND_HZ = (0.7, 3.5)
_WAVELET = "sym4"


def band_pass(values: Floats, rate_hz: float, band_hz: tuple[float, float] = BAND_HZ) -> Floats:
    """Apply a second-order Butterworth band-pass, forwards and backwards."""
    sections = signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, values, padlen=min(len(values) - 1, round(2 * rate_hz))))


def wavelet(values: Floats, rate_hz: float) -> Floats:
    """Keep the octaves of a stationary wavelet transform whose centre frequencies lie in the pulse band.

    The papers give no parameters and point to two different sources, so the wavelet is our choice.
    """
    levels = int(np.log2(rate_hz / BAND_HZ[0]))
    margin = 4 * 2**levels  # the transform wraps round, and needs a multiple of 2**levels samples
    padded = np.pad(values - values.mean(), (margin, margin + -len(values) % 2**levels), mode="reflect")
    _, *details = pywt.mra(padded, _WAVELET, level=levels, transform="swt")
    middles_hz = rate_hz / 2 ** (np.arange(levels, 0, -1) + 0.5)
    kept = np.array(details)[(middles_hz >= BAND_HZ[0]) & (middles_hz <= BAND_HZ[1])]
    return np.asarray(kept.sum(axis=0)[margin : margin + len(values)])


def savitzky_golay(values: Floats, rate_hz: float) -> Floats:
    """Fit a parabola to each 0.36 s, which is the paper's 9 samples at 25 Hz."""
    return np.asarray(signal.savgol_filter(values, 2 * round(0.16 * rate_hz) + 1, 2))


def detrended(values: Floats, rate_hz: float) -> Floats:
    """Remove the frequencies below the pulse band, as the papers do before every filter."""
    return band_pass(values, rate_hz, (0.3, 0.49 * rate_hz))


CLASSICAL_FILTERS: dict[str, Callable[[Floats, float], Floats]] = {
    "no filter": lambda values, _rate_hz: values,
    "band-pass": band_pass,
    "wavelet": wavelet,
    "Savitzky-Golay": savitzky_golay,
}
