"""Recordings as evenly spaced signals, made by the device's own resampler, projections and feature extractor."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate, correlation_lags

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import MAX_GAP_S
from pulsegate.dsp.features import FeatureExtractor, absorbance
from pulsegate.dsp.projections import DEFAULT_PROJECTION, PROJECTIONS
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.methods.classical_filters import band_pass

RATE_HZ = 25.0  # the rate of Botina-Monsalve et al.
_SHORTEST_S = 10.0
_MAX_LAG_S = 0.35  # between face and finger, with the sensor's own delay
_SHAPE_BAND_HZ = (0.5, 8.0)  # keeps the dicrotic notch


@dataclass(frozen=True)
class Signal:
    """An unbroken stretch of one recording, at `RATE_HZ`."""

    recording: Recording
    t_s: Floats
    raw: Floats
    """One channel, before any filter of ours."""
    rgb: Floats | None
    """Absorbance, if the recording has colour."""

    def features(self, *, color: bool = False) -> Floats:
        """Return what a filter network reads: of the colour, if that is asked for and there, or else of `raw`."""
        values = self.rgb if color and self.rgb is not None else self.raw[:, None]
        return FeatureExtractor(color=values.shape[1] == 3, rate_hz=RATE_HZ).extract(values)

    def reference(self) -> Floats | None:
        """Return the contact waveform with a fundamental of about 1, at the lag and sign that match `raw` best."""
        ppg = self.recording.ppg
        if ppg is None or not np.ptp(contact := np.interp(self.t_s, *ppg.T)):
            return None
        lags = correlation_lags(len(contact), len(contact))
        near = np.abs(lags) <= _MAX_LAG_S * RATE_HZ
        pulse = band_pass(self.raw, RATE_HZ)
        match = correlate(np.sign(pulse), band_pass(contact, RATE_HZ))[near]  # the sign, so that no spike decides it
        best = np.abs(match).argmax()
        shifted = band_pass(np.interp(self.t_s - lags[near][best] / RATE_HZ, *ppg.T), RATE_HZ, _SHAPE_BAND_HZ)
        return np.asarray(np.copysign(1, match[best]) * shifted / (np.sqrt(2) * band_pass(shifted, RATE_HZ).std()))


def signals_of(recording: Recording, projection: str | None = None) -> list[Signal]:
    """Return the stretches between gaps and changes of face, leaving out those that are too short for a rate."""
    signals = []
    for rows in map(np.array, _stretches(recording)):
        if rows[-1, 0] - rows[0, 0] < _SHORTEST_S:
            continue
        values = absorbance(rows[:, 1:]) if rows.shape[1] == 4 else rows[:, 1:]
        even = Resampler(rate_hz=RATE_HZ).resample(rows[:, 0], values)
        rgb = even if np.ptp(even, axis=1).any() else None
        raw = even if rgb is None else PROJECTIONS[projection or DEFAULT_PROJECTION](RATE_HZ).project(rgb)
        signals.append(Signal(recording, rows[0, 0] + (np.arange(len(even)) + 0.5) / RATE_HZ, raw[:, 0], rgb))
    return signals


def _stretches(recording: Recording) -> Iterator[list[tuple[float, ...]]]:
    rows: list[tuple[float, ...]] = []
    last_track = None
    for sample in recording.samples:
        for face in sample.faces[:1]:
            if rows and (sample.t_s - rows[-1][0] >= MAX_GAP_S or face.track != last_track):
                yield rows
                rows = []
            rows.append((sample.t_s, *face.signal))
            last_track = face.track
    if rows:
        yield rows
