"""Training of the scene model, behind the filter and the segmenter."""

from collections.abc import Sequence
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.dsp.scene import REFERENCE_CHANNELS
from pulsegate.inference.scene.features import CONSTANT_NOISE, SCENE_FEATURES, TYPICAL_AMPLITUDE
from pulsegate.inference.scene.model import CAUSES
from pulsegate.reading import Reason
from pulsegate_convert.networks.confidence import build_scene_model
from pulsegate_convert.training.confidence import BATCH, LEARNING_RATE, fit_sequences, true_answers, with_offsets
from pulsegate_convert.training.scene_dataset import SceneDataset

_FEATURE_NOISE, _FEATURE_DROPOUT = 0.2, 0.03
_RIGHT_WEIGHT = 0.7  # of a right rate against a wrong one, because a wrong number is worse than none
_CAUSE_WEIGHT = 0.12
_HEAD = ("head_x", "head_y")
_LIGHT_REFERENCES = [name for name in REFERENCE_CHANNELS if name not in _HEAD]
_DISTINCT_LINE = 60.0  # a rhythm's power over that of the band; drifting noise alone reaches about half of this
_RESTLESS_FACES = 0.012  # the strongest rhythm in the position of real people who sit still seldom reaches this


def train_scene_model(dataset: SceneDataset, *, steps: int, seed: int, checkpoint: Path | None) -> keras.Model:
    """Return the trained model, in its form for batches."""
    keras.utils.set_random_seed(seed)
    network, right, causes = build_scene_model(), true_answers(dataset)[0].prod(axis=-1), _named_causes(dataset)
    # A trace of version 1 or 2 cannot show a lamp that misses the room. Counting such a lamp would only teach the
    # network to doubt every steady pulse in those traces.
    is_old = _measures(dataset, "noise", ["across_green"])[:, 0] < CONSTANT_NOISE + 0.01
    unseen = (dataset.causes[:, CAUSES.index(Reason.FLICKER), None] > 0) & ~_has_line(dataset, ["room_green"])
    is_step = ~np.isnan(dataset.error) & ~(is_old & unseen)
    has_rate = np.isfinite(dataset.error) & is_step
    means = dataset.features[is_step].mean(axis=0, dtype=np.float32)

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(right), size=BATCH)
        features = np.where(rng.random((BATCH, 1, len(means))) < _FEATURE_DROPOUT, means, dataset.features[chosen])
        truth = right[chosen], has_rate[chosen], causes[chosen], is_step[chosen]
        return [with_offsets(rng, features, _FEATURE_NOISE), *truth]

    fit_sequences(network, batch, _loss, steps, LEARNING_RATE, seed, checkpoint)
    return network


def _loss(logits: tf.Tensor, right: tf.Tensor, has_rate: tf.Tensor, causes: tf.Tensor, is_step: tf.Tensor) -> tf.Tensor:
    rate = tf.nn.weighted_cross_entropy_with_logits(right, logits[..., 0], _RIGHT_WEIGHT)
    named = tf.reduce_sum(tf.nn.sigmoid_cross_entropy_with_logits(causes, logits[..., 1:]), axis=-1)
    return tf.reduce_mean(has_rate * rate + _CAUSE_WEIGHT * is_step * named)


def _named_causes(dataset: SceneDataset) -> NDArray[np.bool_]:
    """Return for each step the first of `CAUSES` that holds. A movement or a lamp counts only if it is plain to see."""
    causes = dataset.causes[:, None].astype(bool).repeat(dataset.error.shape[1], axis=1)
    peak = (_measures(dataset, "noise", _HEAD) + _measures(dataset, "line", _HEAD)).max(axis=-1)
    causes[..., CAUSES.index(Reason.MOTION)] &= TYPICAL_AMPLITUDE * np.exp(1.5 * peak) > _RESTLESS_FACES
    causes[..., CAUSES.index(Reason.FLICKER)] &= _has_line(dataset, _LIGHT_REFERENCES)
    return np.asarray(causes & (causes.cumsum(axis=-1) == 1))


def _has_line(dataset: SceneDataset, channels: Sequence[str]) -> NDArray[np.bool_]:
    """Return for each step whether any of `channels` has a distinct rhythm."""
    return np.asarray(np.exp(3 * _measures(dataset, "line", channels).max(axis=-1)) > _DISTINCT_LINE)


def _measures(dataset: SceneDataset, measure: str, channels: Sequence[str]) -> Floats:
    return dataset.features[..., [SCENE_FEATURES.index(f"{name}_{measure}") for name in channels]].astype(float)
