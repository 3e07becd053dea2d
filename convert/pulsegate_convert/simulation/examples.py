"""Simulated training examples, conditioned by the device's own signal stage."""

import numpy as np
from tqdm import tqdm

from pulsegate.dsp.features import FEATURES
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.preprocessing import features_of, without_cycles
from pulsegate_convert.simulation.recordings import Mix, simulate_recording
from pulsegate_convert.training.examples import Examples

_CLEANED_SHARE = 0.6  # of coded recordings; the rest stand for cycles that the device does not find


def simulate(
    library: BeatLibrary, *, count: int, length: int, rate_hz: float, seed: int, color_share: float = 0.5
) -> Examples:
    """Return `count` examples of `length` samples. The same seed gives the same examples."""
    t_s = (np.arange(length) + 0.5) / rate_hz
    examples = Examples.empty(count=count, length=length, features=len(FEATURES))
    for index in tqdm(range(count), desc="simulating", unit="example", delay=10, mininterval=5, leave=False):
        rng = np.random.default_rng([seed, index])
        color, coded = rng.random() < color_share, rng.random() < Mix.coded
        recording = simulate_recording(rng, library, duration_s=length / rate_hz, color=color, mix=Mix(coded=coded))
        if coded and rng.random() < _CLEANED_SHARE:
            recording, _ = without_cycles(rng, recording)
        examples.features[index] = features_of(recording, length=length, rate_hz=rate_hz)
        for name in ("waveform", "phase", "present"):
            getattr(examples, name)[index] = np.interp(t_s, recording.t_s, getattr(recording, name))
    return examples
