"""A short run of a model set through the device's pipeline, on simulated people. It needs no data."""

from dataclasses import dataclass

import numpy as np

from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.evaluation.tracks import played, scored_seconds, true_bpm
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.simulation.beats import generated_library
from pulsegate_convert.simulation.clean import clean_pulse
from pulsegate_convert.simulation.recordings import Mix, simulate_recording

PEOPLE, SECONDS = 12, 30
_CLEAN_BPM, _CLEAN_SECONDS = (60, 90), 18
_MIX = Mix(photograph=0, motionless=0.3, no_pulse=0, vanishing=0, coded=0, line=0, test_wave=0, resting=0)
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
    truth = (np.concatenate(list(map(each, recordings))) for each in (true_bpm, scored_seconds))
    return Agreement.of_readings(np.concatenate(published), *truth)


def _person(index: int) -> Recording:
    rng, library = np.random.default_rng([_SEED, index]), generated_library(PEOPLE)
    made = simulate_recording(rng, library, duration_s=SECONDS, color=index % 2 == 1, mix=_MIX)
    beats_s = np.interp(np.arange(made.phase[0], made.phase[-1], 2 * np.pi), made.phase, made.t_s)
    return Recording.of(made.observations(), data_set="trial", name="trial", beats_s=beats_s)


def _clean(bpm: float) -> Recording:
    t_s = np.arange(0, _CLEAN_SECONDS, 1 / RATE_HZ)
    samples = map(Observation.of_color, t_s.tolist(), np.exp(-clean_pulse(t_s, bpm)[1]).tolist())
    return Recording.of(samples, data_set="trial", name="trial", beats_s=np.arange(0, _CLEAN_SECONDS, 60 / bpm))
