"""What a camera sees of a photograph: sensor noise, perhaps a lamp, and no pulse.

Among the simulator's restless people such quiet traces are rare, yet they are where a false rate does most harm.
"""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.simulation import noise
from pulsegate_convert.simulation.camera import band_passed
from pulsegate_convert.simulation.noise import log_uniform


def photograph_trace(rng: np.random.Generator, t_s: Floats, *, color: bool) -> Floats:
    """Return three columns or one, of about unit size."""
    channels = 3 if color else 1
    trace = rng.standard_normal((len(t_s), channels)) * rng.uniform(0.7, 1.5, channels)
    if rng.random() < 0.5:
        drift = np.column_stack([noise.colored(rng, t_s, rng.uniform(0, 3)) for _ in range(channels)])
        trace += (drift if rng.random() < 0.4 else drift[:, :1]) * log_uniform(rng, 0.2, 30)
    elif rng.random() < 0.3:
        trace = np.cumsum(trace, axis=0) * 0.3 + trace * rng.choice([0, rng.random()])
    if color and rng.random() < 0.2:  # a white lamp; in one channel it could not be told from a pulse
        trace += noise.rhythm(rng, t_s, rng.uniform(0.6, 3.3)) * log_uniform(rng, 1, 100)
    if rng.random() < (0.1 if color else 0.45):  # as other tools export it; in a narrow band, noise looks most alive
        trace = band_passed(rng, t_s, trace.T).T
    return np.asarray(trace / np.diff(trace, axis=0).std() * rng.uniform(0.3, 1.4))
