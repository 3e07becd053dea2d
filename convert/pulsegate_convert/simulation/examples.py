"""Simulated training examples, conditioned by the device's own resampler and feature extractor."""

import numpy as np
from tqdm import tqdm

from pulsegate.dsp.features import FEATURES, FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.takes import Mix, simulate_take
from pulsegate_convert.training.examples import Examples


def simulate(
    library: BeatLibrary, *, count: int, length: int, rate_hz: float, seed: int, color_share: float = 0.5
) -> Examples:
    """Return `count` examples of `length` samples. The same seed gives the same examples.

    A codec's cycles are left in, as they are on the device until it has seen enough of them to take them out.
    """
    t_s = (np.arange(length) + 0.5) / rate_hz
    examples = Examples.empty(count=count, length=length, features=len(FEATURES))
    extractors = {color: FeatureExtractor(color=color, rate_hz=rate_hz) for color in (False, True)}
    for index in tqdm(range(count), desc="simulating", unit="example", delay=10, mininterval=5, leave=False):
        rng = np.random.default_rng([seed, index])
        color = rng.random() < color_share
        take = simulate_take(rng, library, duration_s=length / rate_hz, color=color, mix=Mix())
        extractors[color].reset()
        even = Resampler(rate_hz=rate_hz).resample(take.t_s, take.trace)
        examples.features[index] = extractors[color].extract(even[:length])
        for name in ("waveform", "phase", "present"):
            getattr(examples, name)[index] = np.interp(t_s, take.t_s, getattr(take, name))
    return examples
