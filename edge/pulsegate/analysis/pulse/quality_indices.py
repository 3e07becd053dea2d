"""The six traditional quality indices of a pulse signal, as equations 7 to 12 of Gao et al. 2021 define them.

They are meant for the measured signal. The filter network's output looks like a pulse whatever went in.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.peaks import likeness

_LOW_HZ, _HIGH_HZ = PULSE_BAND.corners_hz

_LOBE_HZ = 0.2  # half the main lobe of a Hann window of 10 s
_MIN_BEATS = 3


@dataclass(frozen=True)
class QualityIndices:
    """Each is `None` where the signal cannot give it."""

    perfusion_percent: float | None = None
    """The pulse's range as a share of the mean level; `None` for a signal whose level has been removed."""
    skewness: float | None = None
    kurtosis: float | None = None
    """The plain fourth moment: 1.5 for a sine, 3 for Gaussian noise."""
    snr_db: float | None = None
    """Variance at the heart rate and its second harmonic, against the rest of the pulse band."""
    template_match: float | None = None
    """Mean correlation of each beat with the mean beat."""
    stdt_ms: float | None = None
    """Root mean square change from one beat interval to the next."""


def quality_indices(values: Floats, beats_s: Floats, *, rate_hz: float) -> QualityIndices:
    """Return the indices of unfiltered, evenly spaced `values`, whose beats are at `beats_s` after the first."""
    if len(values) < 2 * rate_hz or np.ptp(values) == 0:
        return QualityIndices()
    scaled = values / np.abs(values).max()
    pulse = band_passed(scaled, rate_hz=rate_hz)
    level, swing = abs(float(scaled.mean())), float(np.ptp(pulse))
    intervals_s = np.diff(beats_s)
    beating = len(beats_s) >= _MIN_BEATS
    return QualityIndices(
        perfusion_percent=100 * swing / level if level > swing else None,
        skewness=float(stats.skew(pulse)),
        kurtosis=float(stats.kurtosis(pulse, fisher=False)),
        snr_db=_snr_db(pulse, 1 / float(intervals_s.mean()), rate_hz) if beating else None,
        template_match=_template_match(pulse, beats_s * rate_hz) if beating else None,
        stdt_ms=1000 * float(np.sqrt(np.mean(np.diff(intervals_s) ** 2))) if beating else None,
    )


def band_passed(values: Floats, *, rate_hz: float) -> Floats:
    """Return the pulse band of `values`, with no shift in time."""
    sections = signal.butter(2, (_LOW_HZ, min(_HIGH_HZ, 0.45 * rate_hz)), "bandpass", fs=rate_hz, output="sos")
    # Mirrored, because the default padding turns the last sample's value into a step.
    padding = min(len(values) - 1, round(2 * rate_hz))
    return np.asarray(signal.sosfiltfilt(sections, values - values.mean(), padtype="even", padlen=padding))


def _snr_db(pulse: Floats, heart_hz: float, rate_hz: float) -> float:
    frequencies_hz, power = signal.periodogram(pulse, rate_hz, window="hann", nfft=8 * len(pulse))
    wanted = np.minimum(abs(frequencies_hz - heart_hz), abs(frequencies_hz - 2 * heart_hz)) <= _LOBE_HZ
    band = (frequencies_hz >= _LOW_HZ) & (frequencies_hz <= _HIGH_HZ)
    return float(10 * np.log10(power[wanted].sum() / power[band & ~wanted].sum()))


def _template_match(pulse: Floats, centres: Floats) -> float | None:
    reach = max(1, round(float(np.median(np.diff(centres))) / 2))
    whole = centres[(centres >= reach) & (centres <= len(pulse) - 1 - reach)]
    if len(whole) < 2:
        return None
    beats = np.interp(whole[:, None] + np.arange(-reach, reach + 1), np.arange(len(pulse)), pulse)
    return float(likeness(beats).mean())
