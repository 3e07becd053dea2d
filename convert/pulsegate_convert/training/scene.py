"""Training of the scene model, behind the filter and the segmenter."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.inference.scene.features import SCENE_FEATURES, TYPICAL_AMPLITUDE
from pulsegate.inference.scene.model import CAUSES
from pulsegate.reading import Reason
from pulsegate_convert.networks.confidence import build_scene_model
from pulsegate_convert.training.confidence import BATCH, LEARNING_RATE, fit_sequences, true_answers, with_offsets
from pulsegate_convert.training.scene_dataset import SceneDataset

_FEATURE_NOISE, _DROPOUT = 0.15, 0.03
_RIGHT_WEIGHT = 1.5  # of a right rate against a wrong one: false rhythms are far rarer on site than in these scenes
_CAUSE_WEIGHT = 0.2
_RESTLESS_FACES = 0.012  # the strongest rhythm in the position of real people who sit still seldom reaches this


def train_scene_model(dataset: SceneDataset, *, steps: int, seed: int, checkpoint: Path | None) -> keras.Model:
    """Return the trained model, in its form for batches."""
    keras.utils.set_random_seed(seed)
    network, is_step = build_scene_model(), ~np.isnan(dataset.error)
    right = true_answers(dataset)[0].prod(axis=-1)
    truth = right, np.isfinite(dataset.error), _named_causes(dataset), is_step
    means = dataset.features[is_step].mean(axis=0, dtype=np.float32)

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(right), size=BATCH)
        features = np.where(rng.random((BATCH, 1, len(means))) < _DROPOUT, means, dataset.features[chosen])
        return [with_offsets(rng, features, _FEATURE_NOISE), *(each[chosen] for each in truth)]

    fit_sequences(network, batch, _loss, steps, LEARNING_RATE, seed, checkpoint)
    return network


def _loss(logits: tf.Tensor, right: tf.Tensor, has_rate: tf.Tensor, causes: tf.Tensor, is_step: tf.Tensor) -> tf.Tensor:
    rate = tf.nn.weighted_cross_entropy_with_logits(right, logits[..., 0], _RIGHT_WEIGHT)
    named = tf.reduce_sum(tf.nn.sigmoid_cross_entropy_with_logits(causes, logits[..., 1:]), axis=-1)
    return tf.reduce_mean(has_rate * rate + _CAUSE_WEIGHT * is_step * named)


def _named_causes(dataset: SceneDataset) -> NDArray[np.bool_]:
    """Return for each step the first of `CAUSES` that holds. Motion needs more than a still person's."""
    causes = dataset.causes[:, None].astype(bool).repeat(dataset.error.shape[1], axis=1)
    noise, line = (
        dataset.features[..., [SCENE_FEATURES.index(f"head_{axis}_{measure}") for axis in "xy"]]
        for measure in ("noise", "line")
    )
    peak_faces = TYPICAL_AMPLITUDE * np.exp(1.5 * (noise + line).max(axis=-1).astype(float))
    causes[..., CAUSES.index(Reason.MOTION)] &= peak_faces > _RESTLESS_FACES
    return np.asarray(causes & (causes.cumsum(axis=-1) == 1))
