"""Beat shapes and rhythms for the simulator, taken from finger pulse or generated."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.dsp.peaks import find_peaks
from pulsegate.errors import InputError
from pulsegate_convert.datasets.contact_record import ContactRecord

HARMONICS = 5
_POINTS = 32  # samples in one resampled beat
_BEATS_PER_SHAPE = 6
_MIN_LIKENESS = 0.9  # correlation of each beat with its group's mean; below it the sensor was disturbed
_MIN_RHYTHM_BEATS = 60


@dataclass(frozen=True)
class BeatLibrary:
    """What a heartbeat can look like."""

    shapes: Complexes
    """One row for each shape: its first harmonics, scaled and turned so that the fundamental is 1."""
    rhythms: tuple[Floats, ...]
    """Runs of successive beat intervals, each divided by its median."""


def library_from(records: Iterable[ContactRecord]) -> BeatLibrary:
    """Collect the clean beat shapes and the rhythms, irregular ones too, of finger-pulse records."""
    shapes: list[Complexes] = []
    rhythms: list[Floats] = []
    for record in records:
        shapes.extend(_shapes(record))
        if record.beats_s is not None and len(record.beats_s) > _MIN_RHYTHM_BEATS:
            intervals = np.diff(record.beats_s) / np.median(np.diff(record.beats_s))
            rhythms.append(intervals[(intervals > 0.55) & (intervals < 1.7)])  # the rest are detector errors
    if not shapes:
        raise InputError("the finger-pulse records hold no clean beats: give others, or leave them out")
    return BeatLibrary(np.array(shapes), tuple(rhythms) or generated_library().rhythms)


def generated_library(count: int = 200) -> BeatLibrary:
    """Make beats from a systolic and a reflected wave, for training without any recordings."""
    rng = np.random.default_rng(0)
    phase = np.arange(_POINTS) / _POINTS
    shapes = []
    for _ in range(count):
        width = rng.uniform(0.08, 0.14)
        systolic = np.exp(-0.5 * ((phase - 0.25) / width) ** 2)
        reflected = np.exp(-0.5 * ((phase - rng.uniform(0.45, 0.6)) / (1.5 * width)) ** 2)
        shapes.append(_harmonics(systolic + rng.uniform(0.2, 0.7) * reflected))
    rhythms = tuple(np.exp(rng.normal(0, spread, 300)) for spread in (0.01, 0.02, 0.02, 0.03, 0.04, 0.06, 0.18))
    return BeatLibrary(np.array(shapes), rhythms)


def _shapes(record: ContactRecord) -> list[Complexes]:
    band = signal.butter(2, (0.4, min(12, 0.45 * record.rate_hz)), "bandpass", fs=record.rate_hz, output="sos")
    pulse = signal.sosfiltfilt(band, np.nan_to_num(record.ppg))
    if np.mean(np.diff(pulse) ** 3) < 0:  # blood arrives faster than it drains, so this record is upside down
        pulse = -pulse
    frequencies, power = signal.welch(pulse, record.rate_hz, nperseg=min(len(pulse), int(10 * record.rate_hz)))
    period = record.rate_hz / frequencies[np.argmax(power * (frequencies > 0.55))]
    feet = find_peaks(-pulse, distance=0.7 * period).indices
    shapes = []
    for first in range(0, len(feet) - _BEATS_PER_SHAPE, _BEATS_PER_SHAPE):
        edges = feet[first : first + _BEATS_PER_SHAPE + 1]
        positions = np.linspace(edges[:-1], edges[1:], _POINTS, endpoint=False, axis=1)
        beats = np.interp(positions, np.arange(len(pulse)), pulse)
        mean = beats.mean(axis=0)
        if beats.std(axis=1).min() > 0 and np.corrcoef(mean, beats)[0].min() > _MIN_LIKENESS:
            shape = _harmonics(mean)
            if np.abs(shape[1:]).max() < 1:  # otherwise these were pairs of beats
                shapes.append(shape)
    return shapes


def _harmonics(beat: Floats) -> Complexes:
    spectrum = np.fft.rfft(beat)[1 : HARMONICS + 1]
    turn = np.exp(-1j * np.angle(spectrum[0]) * np.arange(1, HARMONICS + 1))
    return np.asarray(spectrum * turn / abs(spectrum[0]))
