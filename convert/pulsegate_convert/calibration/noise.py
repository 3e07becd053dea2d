"""What simulated noise adds to a calibration: recordings of people have no pulseless signal."""

import numpy as np

from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.simulation.camera import band_passed

_TRACES, _DURATION_S, _FPS = 100, 60, 30


def noise_trials(models: ModelSet) -> Trials:
    """Try `models` on one channel of band-passed noise, which is the kind most like a pulse."""
    return Trials.run(models, map(_noise, range(_TRACES)))


def _noise(seed: int) -> Recording:
    rng, t_s = np.random.default_rng([seed, 3]), np.arange(_DURATION_S * _FPS) / _FPS
    samples = map(Observation.of_pulse, t_s.tolist(), band_passed(rng, t_s, rng.standard_normal(len(t_s))).tolist())
    return Recording.of(samples, data_set="noise", name=str(seed), true_bpm=dict.fromkeys(range(1, _DURATION_S + 1), 0))
