"""Recordings as unbroken, evenly spaced signals."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate, correlation_lags

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import MAX_GAP_S, Observation
from pulsegate.dsp.features import absorbance
from pulsegate.dsp.projections import DEFAULT_PROJECTION, PROJECTIONS
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.inputs import RATE_HZ, filter_input, preprocessed
from pulsegate_convert.methods.classical_filters import band_pass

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
    observations: tuple[Observation, ...]
    projection: str
    """The name of what makes one channel of colour."""

    def features(self, *, color: bool = False) -> Floats:
        """Return what the device gives a filter: the colour, if that is asked for and there, or else one channel."""
        projection = None if color else PROJECTIONS[self.projection](RATE_HZ)
        return filter_input(preprocessed(self.observations, projection=projection))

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
    signals, projection = [], projection or DEFAULT_PROJECTION
    for stretch in _stretches(recording):
        rows = np.array([(sample.t_s, *sample.faces[0].signal) for sample in stretch if sample.faces])
        if rows[-1, 0] - rows[0, 0] < _SHORTEST_S:
            continue
        values = absorbance(rows[:, 1:]) if rows.shape[1] == 4 else rows[:, 1:]
        even = Resampler(rate_hz=RATE_HZ).resample(rows[:, 0], values)
        raw = PROJECTIONS[projection](RATE_HZ).project(even) if np.ptp(even, axis=1).any() else even
        t_s = rows[0, 0] + (np.arange(len(even)) + 0.5) / RATE_HZ
        signals.append(Signal(recording, t_s, raw[:, 0], tuple(stretch), projection))
    return signals


def _stretches(recording: Recording) -> list[list[Observation]]:
    """Split a recording where the device would start again. Each part begins with a face."""
    stretches: list[list[Observation]] = []
    seen_s, track = -np.inf, None
    for sample in recording.samples:
        for face in sample.faces[:1]:
            if sample.t_s - seen_s >= MAX_GAP_S or face.track != track:
                stretches.append([])
            seen_s, track = sample.t_s, face.track
        if stretches:
            stretches[-1].append(sample)
    return stretches
