"""The scene model's training data: its inputs and the truth, from rendered scenes run through the device's own code."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate.inference.scene.model import CAUSES
from pulsegate.vitals.heart_rate.estimator import HeartRateEstimator
from pulsegate_convert.rendering.augmentation import augmented
from pulsegate_convert.rendering.observed import DURATION_S, ObservedScene
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.training.confidence_dataset import ConfidenceDataset, truth

_MIN_STEPS = 4


@dataclass(frozen=True)
class SceneDataset(ConfidenceDataset):
    """A sequence for each input of each scene. A second without a rate is a step too, with an infinite error."""

    logit: Floats
    """The confidence model's."""
    causes: Floats
    """For each sequence, which of `CAUSES` its scene has."""
    scene: Floats
    """For each sequence, the number of the rendered scene that it comes from."""


def scene_dataset(
    models: ModelSet, scenes: Iterable[ObservedScene], library: BeatLibrary, *, variants: int, seed: int
) -> SceneDataset:
    """Return the sequences of each scene as it was rendered, and of `variants - 1` augmented copies."""
    sequences, causes, numbers = [], [], []
    for number, rendered in enumerate(scenes):
        for variant in range(variants):
            scene = (
                augmented(np.random.default_rng([seed, number, variant]), rendered, library) if variant else rendered
            )
            for steps in _sequences(models, scene):
                sequences.append(np.pad(steps, ((0, DURATION_S - len(steps)), (0, 0)), constant_values=np.nan))
                causes.append([cause in scene.causes for cause in CAUSES])
                numbers.append(number)
    rows = np.array(sequences)
    error, gone_s, logit, features = rows[..., 0], rows[..., 1], rows[..., 2], np.nan_to_num(rows[..., 3:])
    return SceneDataset(features, error, gone_s, logit, np.array(causes), np.array(numbers))


class _Recorder:
    """Stands where the network will, and keeps its last input."""

    input_shape: tuple[int, ...] = (1, len(SCENE_FEATURES))
    output_shape: tuple[int, ...] = (1, 1 + len(CAUSES))
    state_size = 0

    def __call__(self, signal: Floats, state: Floats) -> tuple[Floats, Floats]:
        self.features = signal[0]
        return np.full(self.output_shape, np.inf), state


def _sequences(models: ModelSet, scene: ObservedScene) -> Iterator[Floats]:
    """Yield, for colour and for green, a row a second: the rate's error, `gone_s`, its logit and the features."""
    recorder = _Recorder()
    steps: tuple[list[Floats], list[Floats]] = [], []
    manifest = replace(models.manifest, scene=NetworkEntry(inputs=list(SCENE_FEATURES), float_file="", float_sha256=""))
    estimator = HeartRateEstimator(
        replace(models, manifest=manifest, optional={**models.optional, "scene": recorder}), None, 0.0
    )
    for second, observations in groupby(scene.observations, key=lambda observation: int(observation.t_s) + 1):
        for observation in observations:
            estimator.add(observation, next(iter(observation.faces), None))
        if second > min(DURATION_S, scene.t_s[-1] + 0.2):
            break
        for estimate in estimator.estimates(second):
            assert estimate.window
            error, gone_s = truth(scene, second, estimate.per_min or np.inf)
            steps[estimate.window.by_color].append(
                np.r_[error, gone_s, estimate.logit, recorder.features].astype(np.float16)
            )
    return (np.array(rows) for rows in steps if len(rows) >= _MIN_STEPS)
