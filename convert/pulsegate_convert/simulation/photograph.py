"""What a camera sees of a photograph: sensor noise, perhaps a lamp or a codec, and no pulse.

Among the simulator's restless people such quiet traces are rare, yet they are where a false rate does most harm.
"""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES, FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.simulation import noise
from pulsegate_convert.simulation.camera import band_passed
from pulsegate_convert.simulation.noise import log_uniform
from pulsegate_convert.training.examples import Examples


def photographs(*, count: int, length: int, rate_hz: float, seed: int) -> Examples:
    """Return `count` examples without a pulse, half of them in colour."""
    examples = Examples.empty(count=count, length=length, features=len(FEATURES))
    for index in range(count):
        rng = np.random.default_rng([seed, index, 1])
        color = index % 2 == 0
        t_s = np.arange(0, length / rate_hz + 1, 1 / rng.choice([10, 15, 20, 25, 30, 30, 60]))
        even = Resampler(rate_hz=rate_hz).resample(t_s, _trace(rng, t_s, color=color))
        examples.features[index] = FeatureExtractor(color=color, rate_hz=rate_hz).extract(even[:length])
    return examples


def _trace(rng: np.random.Generator, t_s: Floats, *, color: bool) -> Floats:
    channels = 3 if color else 1
    trace = rng.standard_normal((len(t_s), channels)) * rng.uniform(0.7, 1.5, channels)
    if rng.random() < 0.35:
        trace += noise.colored(rng, t_s, rng.uniform(0, 3))[:, None] * log_uniform(rng, 0.2, 30)
    if rng.random() < 0.25:  # a codec holds a still picture, and renews its error at each key frame
        groups = (t_s / rng.choice([0.4, 0.48, 0.5, 0.6, 1.0, 1.2]) + rng.random()).astype(int)
        errors = rng.standard_normal((groups[-1] + 1, channels))[groups] * rng.uniform(0.5, 1.5, channels)
        trace = trace * log_uniform(rng, 0.003, 1) + errors * log_uniform(rng, 1, 5)
    if color and rng.random() < 0.25:  # a white lamp; in one channel it could not be told from a pulse
        trace += noise.rhythm(rng, t_s, rng.uniform(0.6, 3.3)) * log_uniform(rng, 1, 100)
    if not color and rng.random() < 0.5:  # as other tools export it; in a narrow band, noise looks most like a pulse
        trace = band_passed(rng, t_s, trace[:, 0])[:, None]
    return np.asarray(trace * log_uniform(rng, 3e-5, 4e-3))
