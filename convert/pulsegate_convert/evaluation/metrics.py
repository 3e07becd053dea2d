"""The four metrics of Botina-Monsalve et al.: MAE, Pearson's r, SNR and template-match correlation.

The 2022 paper puts all four on sliding windows in its results, and the last two on whole signals in its methods. We
take windows, because over a whole signal a rate that changes would count as noise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import likeness
from pulsegate_convert.methods.classical_filters import BAND_HZ
from pulsegate_convert.methods.peaks import beats_around, pulse_peaks

WINDOW_S, STEP_S = 15.0, 0.5
_RESOLUTION_BPM = 0.5
_LOBE_HZ = 0.2  # holds the main lobe of a Hann window of 10 s or more; the papers give no width


@dataclass(frozen=True)
class Scores:
    """The metrics over some windows."""

    windows: int
    mae_bpm: float = math.nan
    pearson_r: float = math.nan
    snr_db: float = math.nan
    tmc: float = math.nan
    rmse_bpm: float = math.nan
    mape_percent: float = math.nan


def sliding(values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Return the papers' windows, one to a row, and the seconds from the first sample to the end of each."""
    length = round(WINDOW_S * rate_hz)
    if len(values) < length:
        return np.zeros((0, length)), np.zeros(0)
    starts = np.arange(0, len(values) - length + 0.5, STEP_S * rate_hz).astype(int)
    return sliding_window_view(values, length)[starts], (starts + length) / rate_hz


def peak_bpm(windows: Floats, rate_hz: float) -> Floats:
    """Return the strongest rate in the pulse band of each window."""
    frequencies_hz, power = _spectra(windows, rate_hz)
    return np.asarray(60 * frequencies_hz[power.argmax(axis=-1)])


def snr_db(windows: Floats, bpm: Floats, rate_hz: float) -> Floats:
    """Return each window's power at its `bpm` and at twice that, against the rest of the pulse band."""
    frequencies_hz, power = _spectra(windows, rate_hz)
    beat_hz = bpm[..., None] / 60
    near = np.minimum(np.abs(frequencies_hz - beat_hz), np.abs(frequencies_hz - 2 * beat_hz)) <= _LOBE_HZ
    signal, noise = (np.sum(power * part, axis=-1) + 1e-30 for part in (near, ~near))
    return np.asarray(10 * np.log10(signal / noise))


def template_match(pulse: Floats, rate_hz: float) -> float:
    """Return the mean correlation of the beats with their own mean, or 0 without two beats."""
    _, beats = beats_around(pulse, pulse_peaks(pulse, rate_hz).indices)
    return float(likeness(beats).mean()) if len(beats) > 1 else 0.0


def error_figures(found: Agreement) -> dict[str, float]:
    """Return the errors of some rates, by their keys in JSON. One that cannot be computed is NaN."""
    figures = {"mae_bpm": found.mae, "rmse_bpm": None, "mape_percent": None, "pearson_r": found.correlation}
    if len(errors := np.abs(found.errors)):
        figures |= {"rmse_bpm": math.sqrt(np.mean(errors**2)), "mape_percent": 100 * np.mean(errors / found.true)}
    return {key: math.nan if value is None else float(value) for key, value in figures.items()}


def measure(windows: Floats, true_bpm: Floats, rate_hz: float) -> Floats:
    """Return a row for each window that has a true rate: that rate, the measured one, the SNR and the TMC."""
    windows, true_bpm = windows[np.isfinite(true_bpm)], true_bpm[np.isfinite(true_bpm)]
    matches = [template_match(window, rate_hz) for window in windows]
    return np.column_stack([true_bpm, peak_bpm(windows, rate_hz), snr_db(windows, true_bpm, rate_hz), matches])


def summarise(measured: Sequence[Floats]) -> Scores:
    """Pool what `measure` returned for several signals."""
    if not sum(map(len, measured)):
        return Scores(0)
    true_bpm, bpm, snr, tmc = np.concatenate(measured).T
    return Scores(len(bpm), snr_db=snr.mean(), tmc=tmc.mean(), **error_figures(Agreement.of(bpm, true_bpm)))


def _spectra(windows: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    size = round(60 * rate_hz / _RESOLUTION_BPM)
    frequencies_hz = np.fft.rfftfreq(size, 1 / rate_hz)
    band = (frequencies_hz >= BAND_HZ[0]) & (frequencies_hz <= BAND_HZ[1])
    tapered = (windows - windows.mean(axis=-1, keepdims=True)) * np.hanning(windows.shape[-1])
    return frequencies_hz[band], np.abs(np.fft.rfft(tapered, size)[..., band]) ** 2
