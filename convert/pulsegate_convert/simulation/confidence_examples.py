"""The recordings that the confidence model learns from: harder than the filter's, and cleaned as on the device."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.preprocessing import features_of, without_cycles
from pulsegate_convert.simulation.recordings import Mix, SimulatedRecording, simulate_recording

SECONDS = 40
_PEOPLE = Mix(photograph=0.05, no_pulse=0.03, vanishing=0.14, coded=0.27, line=0.06, test_wave=0.08, resting=0.12)
_IRREGULAR_SHARE = 0.12
# A photograph seldom looks like a pulse, so too few would be met. Each is the most pulse-like of several draws.
_NOISE_SHARE, _NOISE_DRAWS = 0.12, 10
_CODED_SHARE, _CODED_DRAWS = 0.12, 3


def simulate_confidence_example(
    rng: np.random.Generator, library: BeatLibrary, *, rate_hz: float, color: bool, likeness: Callable[[Floats], Floats]
) -> tuple[SimulatedRecording, Floats, list[FrameClock]]:
    """Return a recording of `SECONDS`, its features, and the frame clock at the end of each second.

    With `color`, it may be in colour. `likeness` says how much each in a batch of features looks like a pulse.
    """
    if rng.random() < _IRREGULAR_SHARE:
        library = replace(library, rhythms=(np.exp(rng.normal(0, rng.uniform(0.08, 0.28), 300)),))
    kind, color, length = rng.random(), color and rng.random() < 0.5, round(SECONDS * rate_hz)
    mix, draws = _PEOPLE, 1
    if kind < _NOISE_SHARE:
        mix, draws = Mix(photograph=1, coded=0, line=0.05, test_wave=0, resting=0), _NOISE_DRAWS
        color = color and rng.random() < 0.3  # colour is hard to fool
    elif kind < _NOISE_SHARE + _CODED_SHARE:
        mix, draws = Mix(photograph=1, coded=1, line=0.12, test_wave=0, resting=0), _CODED_DRAWS
    recordings = [simulate_recording(rng, library, duration_s=SECONDS, color=color, mix=mix) for _ in range(draws)]
    recording = recordings[0]
    if draws > 1:
        recording = recordings[
            likeness(np.stack([features_of(each, length=length, rate_hz=rate_hz) for each in recordings])).argmax()
        ]
    recording, clocks = without_cycles(rng, recording)
    return recording, features_of(recording, length=length, rate_hz=rate_hz), clocks
