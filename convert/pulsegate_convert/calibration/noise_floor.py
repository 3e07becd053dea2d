"""What simulated noise adds to a calibration: recordings of people have no pulseless signal."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.calibration.trials import estimates
from pulsegate_convert.simulation.camera import band_passed

_TRACES, _DURATION_S, _FPS = 100, 60, 30


def noise_logits(models: ModelSet) -> Floats:
    """Return each second's logit for one channel of band-passed noise, which is the kind most like a pulse."""
    t_s, logit = np.arange(_DURATION_S * _FPS) / _FPS, np.full((_TRACES, _DURATION_S + 1), -np.inf)
    for seed, row in enumerate(logit):
        rng = np.random.default_rng([seed, 3])
        trace = band_passed(rng, t_s, rng.standard_normal(len(t_s)))
        for second, (value, _) in estimates(models, map(Observation.of_pulse, t_s.tolist(), trace.tolist())).items():
            row[round(second)] = value
    return logit[:, 1:].ravel()
