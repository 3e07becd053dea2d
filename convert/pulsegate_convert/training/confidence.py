"""Training of the confidence model, on the real mistakes of the filter and the segmenter."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from scipy.special import expit

from pulsegate.core.arrays import Floats
from pulsegate_convert.networks.confidence import UNITS, build_confidence_model
from pulsegate_convert.training.confidence_dataset import ConfidenceDataset
from pulsegate_convert.training.loop import optimize

_BATCH = 128
_FEATURE_NOISE = 0.15  # so that it leans on no detail of the simulator
_GRACE_S = 4.0  # a rate may outlast its pulse by this, so that it rides out a short disturbance


def train_confidence_model(
    dataset: ConfidenceDataset, *, steps: int, seed: int, checkpoint: Path | None
) -> keras.Model:
    """Return the trained model, in its form for batches."""
    keras.utils.set_random_seed(seed)
    network = build_confidence_model(features=dataset.features.shape[2])
    has_rate, alive = np.isfinite(dataset.error), dataset.gone_s <= _GRACE_S
    # Near the limit a rate counts as half right, which keeps a margin.
    answers = np.stack([expit(12 * (0.8 - np.nan_to_num(dataset.error))), alive], axis=-1)
    asked = np.stack([alive, has_rate], axis=-1)
    carried = tf.Variable(tf.zeros((_BATCH, UNITS)), trainable=False)

    def loss(features: tf.Tensor, answers: tf.Tensor, asked: tf.Tensor, inherits: tf.Tensor) -> tf.Tensor:
        logits, state = network([features, carried * inherits], training=True)
        carried.assign(state)
        return tf.reduce_mean(asked * tf.nn.sigmoid_cross_entropy_with_logits(answers, logits))

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(dataset.features), size=_BATCH)
        features = dataset.features[chosen].astype(np.float32)
        features += _FEATURE_NOISE * rng.standard_normal((_BATCH, 1, features.shape[2]), np.float32)
        # Some start from another example's last state, so that a state hours old is nothing new.
        return [features, answers[chosen], asked[chosen], (rng.random((_BATCH, 1)) < 0.25).astype(np.float32)]

    optimize(network, loss=loss, batch=batch, steps=steps, learning_rate=4e-3, seed=seed, checkpoint=checkpoint)
    return network
