"""The Fourier synchrosqueezed transform (Oberlin et al. 2014), with the settings of Sabour and Benezeth 2022."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.signal.windows import kaiser

from pulsegate.core.arrays import Floats

WIDTH = 64
BINS = WIDTH // 2 + 1
_TAPER = kaiser(WIDTH, 10, sym=False)  # its top is then on a sample, the one that the window is centred on
_TAPER_SLOPE = CubicSpline(np.arange(WIDTH), _TAPER)(np.arange(WIDTH), 1)


def fsst(signal: Floats) -> Floats:
    """Return the amplitude in each of `BINS` bins around each sample. A steady tone shows its own amplitude.

    Each coefficient of a short-time Fourier transform is moved to the bin of the frequency at which its phase turns.
    """
    windows = sliding_window_view(np.pad(signal, (WIDTH // 2, WIDTH // 2 - 1)), WIDTH)
    plain, sloped = (np.fft.fft(np.fft.ifftshift(windows * taper, axes=1)) for taper in (_TAPER, _TAPER_SLOPE))
    offset = (sloped * plain.conj()).imag / (np.abs(plain) ** 2 + 1e-30) * WIDTH / (2 * np.pi)
    target = np.round(np.arange(WIDTH) - offset).astype(int) % WIDTH
    squeezed = np.zeros_like(plain)
    np.add.at(squeezed, (np.arange(len(signal))[:, None], target), plain)
    return np.asarray(np.abs(squeezed[:, :BINS]) * 2 / WIDTH)
