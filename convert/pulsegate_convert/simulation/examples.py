"""Simulated training examples, conditioned by the device's own feature extractor."""

import numpy as np
from tqdm import tqdm

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES, FeatureExtractor
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.camera import color_trace, single_trace
from pulsegate_convert.simulation.heart import simulate_heart
from pulsegate_convert.training.examples import Examples

_NO_PULSE_SHARE = 0.1
_VANISHING_SHARE = 0.06  # the pulse stops or starts midway, so that the filter learns not to carry on without one


def simulate(
    library: BeatLibrary, *, count: int, length: int, rate_hz: float, seed: int, color_share: float = 0.5
) -> Examples:
    """Return `count` examples of `length` samples. The same seed gives the same examples."""
    t_s = np.arange(length) / rate_hz
    examples = Examples.empty(count=count, length=length, features=len(FEATURES))
    extractors = {color: FeatureExtractor(color=color, rate_hz=rate_hz) for color in (False, True)}
    for index in tqdm(range(count), desc="simulating", unit="example", delay=10, mininterval=5, leave=False):
        rng = np.random.default_rng([seed, index])
        heart = simulate_heart(rng, t_s, library)
        present = _presence(rng, t_s)
        color = rng.random() < color_share
        # Tools disagree on the sign. The truth follows the input, because noise hides which way up a pulse is.
        sign = -1 if rng.random() < (0.1 if color else 0.4) else 1
        trace = (color_trace if color else single_trace)(rng, t_s, sign * heart.in_face * present)
        extractors[color].reset()
        examples.features[index] = extractors[color].extract(trace)
        examples.waveform[index] = sign * heart.waveform * present
        examples.phase[index] = heart.phase + (np.pi if sign < 0 else 0)
        examples.present[index] = present
    return examples


def _presence(rng: np.random.Generator, t_s: Floats) -> Floats:
    draw = rng.random()
    if draw < _NO_PULSE_SHARE:
        return np.zeros_like(t_s)
    if draw < _NO_PULSE_SHARE + _VANISHING_SHARE:
        return np.asarray((t_s < rng.uniform(0, t_s[-1])) ^ (rng.random() < 0.3), dtype=float)
    return np.ones_like(t_s)
