"""A lower bound for the threshold, from simulated noise: recordings of people have no pulseless signal to show it."""

import numpy as np

from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.calibration.trials import estimates
from pulsegate_convert.simulation.camera import band_passed

_MAX_SHARE = 0.0025  # of seconds: half of the 0.5 % that may get a false rate, for a margin
_TRACES, _DURATION_S, _FPS = 100, 60, 30


def noise_floor(models: ModelSet) -> float:
    """Return the logit that one channel of band-passed noise, the kind most like a pulse, hardly ever passes."""
    t_s = np.arange(_DURATION_S * _FPS) / _FPS
    logit = []
    for seed in range(_TRACES):
        rng = np.random.default_rng([seed, 3])
        trace = band_passed(rng, t_s, rng.standard_normal(len(t_s)))
        logit += [
            value for value, _ in estimates(models, map(Observation.of_pulse, t_s.tolist(), trace.tolist())).values()
        ]
    allowed = int(_MAX_SHARE * _TRACES * _DURATION_S)
    return float(np.nextafter(sorted(logit)[-allowed - 1], np.inf)) if len(logit) > allowed else -np.inf
