"""The examples that the filter and the segmenter learn from: simulated traces, and users' recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.signal import hilbert

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.inputs import RATE_HZ, filter_input, preprocessed
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.peaks import pulse_beats_s
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.recordings import Mix, simulate_recording

LENGTH = 800  # samples: long enough for the filter to learn to hold a rate through a disturbance
_STEP = 50  # samples between the examples cut from one recording
# The rest stays simulated, because only the simulator shows a face with no pulse, or a lamp that beats like one.
_MAX_RECORDED_SHARE = 0.5
MAX_REPEATS = 50  # of each recorded example, so that a few minutes of recording are not learnt by heart


@dataclass(frozen=True)
class Examples:
    """Stretches of `LENGTH`. The first two axes are example and sample. Half precision is used where it is enough."""

    features: Floats
    waveform: Floats
    """The true pulse, with a fundamental of size 1."""
    phase: Floats
    """Unwrapped radians of the true pulse's fundamental."""
    present: Floats
    """1 where the trace holds a pulse, 0 where it does not."""

    @classmethod
    def one(cls, features: Floats, waveform: Floats, phase: Floats, present: Floats) -> Self:
        """Return a single example."""
        features, waveform, present = (each.astype(np.float16)[None] for each in (features, waveform, present))
        return cls(features, waveform, phase.astype(np.float32)[None], present)

    def __len__(self) -> int:
        return len(self.features)


def joined(simulated: Sequence[Examples], recorded: Sequence[Examples] = ()) -> Examples:
    """Return the simulated examples as one, with the recorded ones, repeated, in place of up to half of them."""
    count = min(max(1, round(_MAX_RECORDED_SHARE * len(simulated))), MAX_REPEATS * len(recorded))
    chosen = [recorded[index] for index in np.linspace(0, len(recorded), count, endpoint=False, dtype=int)]
    chosen += simulated[count:]
    return Examples(*(np.concatenate([getattr(each, field.name) for each in chosen]) for field in fields(Examples)))


def simulated_example(rng: np.random.Generator, library: BeatLibrary, color_share: float) -> Examples:
    """Draw one example, which is in colour with the chance `color_share`."""
    color, coded = rng.random() < color_share, rng.random() < Mix.coded
    recording = simulate_recording(rng, library, duration_s=LENGTH / RATE_HZ, color=color, mix=Mix(coded=coded))
    blocks = preprocessed(recording.observations(), block_s=1 if coded else np.inf)
    t_s = (np.arange(LENGTH) + 0.5) / RATE_HZ
    truth = (np.interp(t_s, recording.t_s, each) for each in (recording.waveform, recording.phase, recording.present))
    return Examples.one(filter_input(blocks)[:LENGTH], *truth)


def recorded_examples(signal: Signal, *, color: bool) -> list[Examples]:
    """Cut a signal that has a contact waveform into overlapping examples."""
    features, waveform = signal.features(color=color), np.asarray(signal.reference())
    phase = _phase(waveform)
    parts = (slice(first, first + LENGTH) for first in range(0, len(features) - LENGTH + 1, _STEP))
    return [Examples.one(features[part], waveform[part], phase[part], np.ones(LENGTH)) for part in parts]


def _phase(waveform: Floats) -> Floats:
    """Return the unwrapped phase of the fundamental, from a band round the usual rate that shuts out the harmonics."""
    beat_hz = 1 / float(np.median(np.diff(pulse_beats_s(band_pass(waveform, RATE_HZ), RATE_HZ))))
    return np.unwrap(np.angle(hilbert(band_pass(waveform, RATE_HZ, (beat_hz / 1.5, beat_hz * 1.5)))))
