"""A short run of a model set through the device's pipeline, on simulated people. It needs no data."""

from dataclasses import dataclass

import numpy as np

from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.datasets.recording import TRUTH_WINDOW_S, Recording
from pulsegate_convert.datasets.signals import RATE_HZ
from pulsegate_convert.evaluation.tracks import played, true_bpm
from pulsegate_convert.simulation.beats import generated_library
from pulsegate_convert.simulation.camera import color_trace, single_trace
from pulsegate_convert.simulation.clean import clean_pulse
from pulsegate_convert.simulation.heart import simulate_heart

PEOPLE, SECONDS = 12, 30
_CLEAN_BPM, _CLEAN_SECONDS = (60, 90), 18
_STRENGTH = 2.0  # against the pulse that networks train on, so that few people still give many rates
_SKIN_RGB = (180.0, 130.0, 110.0)
_SEED = 1002


@dataclass(frozen=True)
class Trial:
    """The published rates against the true ones."""

    people: Agreement
    """Under a camera's noise and motion: half of them in colour, half in one channel."""
    clean: Agreement


def try_out(models: ModelSet) -> Trial:
    """Run `models` on the same recordings as every other set."""
    clean = [_clean(bpm) for bpm in _CLEAN_BPM]
    return Trial(_score(models, [_person(index) for index in range(PEOPLE)]), _score(models, clean))


def _score(models: ModelSet, recordings: list[Recording]) -> Agreement:
    published = [played(recording, models, None)[1] for recording in recordings]
    return Agreement.of(np.concatenate(published), np.concatenate(list(map(true_bpm, recordings))))


def _person(index: int) -> Recording:
    rng, t_s = np.random.default_rng([_SEED, index]), np.arange(0, SECONDS, 1 / RATE_HZ)
    heart = simulate_heart(rng, t_s, generated_library(PEOPLE))
    trace = (color_trace if index % 2 else single_trace)(rng, t_s, _STRENGTH * heart.in_face)
    ends_s = np.arange(WARM_UP_S, SECONDS)
    radians = np.interp(ends_s, t_s, heart.phase) - np.interp(ends_s - TRUTH_WINDOW_S, t_s, heart.phase)
    return _recording(t_s, trace, radians / (2 * np.pi) * 60 / TRUTH_WINDOW_S)


def _clean(bpm: float) -> Recording:
    t_s = np.arange(0, _CLEAN_SECONDS, 1 / RATE_HZ)
    return _recording(t_s, clean_pulse(t_s, bpm)[1], np.full(_CLEAN_SECONDS - WARM_UP_S, bpm))


def _recording(t_s: Floats, trace: Floats, bpm: Floats) -> Recording:
    samples: list[Observation]
    if trace.shape[1] == 1:
        samples = list(map(Observation.of_pulse, t_s.tolist(), trace[:, 0].tolist()))
    else:
        samples = list(map(Observation.of_color, t_s.tolist(), map(tuple, (np.exp(-trace) * _SKIN_RGB).tolist())))
    return Recording.of(samples, data_set="trial", name="trial", true_bpm=dict(enumerate(bpm.tolist(), WARM_UP_S)))
