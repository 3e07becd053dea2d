"""Training of the confidence model, on the real mistakes of the filter and the segmenter."""

from collections.abc import Callable
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from scipy.special import expit

from pulsegate.core.arrays import Floats
from pulsegate_convert.networks.confidence import build_confidence_model
from pulsegate_convert.training.confidence_dataset import ConfidenceDataset
from pulsegate_convert.training.loop import optimize, started

BATCH = 128
LEARNING_RATE = 4e-3
_GRACE_S = 4.0  # a rate may outlast its pulse by this, so that it rides out a short disturbance
_NO_PULSE_WEIGHT = 2.5  # a rate for no pulse at all is the worst mistake
_ENDED_S, _ENDED_WEIGHT = 12.0, 5.0  # the steps soon after a pulse's end are few, and the easiest to get wrong
_FEATURE_NOISE = 0.08


def train_confidence_model(
    dataset: ConfidenceDataset, *, steps: int, seed: int, checkpoint: Path | None, start: keras.Model | None = None
) -> keras.Model:
    """Return the trained model, in its form for batches."""
    keras.utils.set_random_seed(seed)
    network, (answers, weights) = build_confidence_model(features=dataset.features.shape[2]), true_answers(dataset)

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(answers), size=BATCH)
        return [with_offsets(rng, dataset.features[chosen], _FEATURE_NOISE), answers[chosen], weights[chosen]]

    def loss(logits: tf.Tensor, answers: tf.Tensor, weights: tf.Tensor) -> tf.Tensor:
        return tf.reduce_mean(weights * tf.nn.sigmoid_cross_entropy_with_logits(answers, logits))

    learning_rate = started(network, start, LEARNING_RATE)
    fit_sequences(network, batch, loss, steps, learning_rate, seed, checkpoint)
    return network


def true_answers(dataset: ConfidenceDataset) -> tuple[Floats, Floats]:
    """Return each step's answers to the two `QUESTIONS`, and the weight of each."""
    has_rate, alive = np.isfinite(dataset.error), dataset.gone_s <= _GRACE_S
    # Near the limit a rate counts as half right, which keeps a margin.
    right = expit(12 * (0.8 - np.nan_to_num(dataset.error, posinf=9)))
    weight = has_rate * np.select([alive, dataset.gone_s <= _ENDED_S], [1, _ENDED_WEIGHT], _NO_PULSE_WEIGHT)
    return np.stack([right, alive], axis=-1), np.stack([alive & has_rate, weight], axis=-1).astype(np.float32)


def with_offsets(rng: np.random.Generator, features: Floats, size: float) -> Floats:
    """Add a random constant to each feature of each sequence, so that a network leans on no detail of the simulator."""
    return np.asarray(features + size * rng.standard_normal((len(features), 1, features.shape[2]), np.float32))


def fit_sequences(
    network: keras.Model,
    draw: Callable[[np.random.Generator], list[Floats]],
    loss_of: Callable[..., tf.Tensor],
    steps: int,
    learning_rate: float,
    seed: int,
    checkpoint: Path | None,
) -> None:
    """Train on batches of features and truth from `draw`, by `loss_of(logits, *truth)`."""
    carried = tf.Variable(tf.zeros((BATCH, network.inputs[1].shape[1])), trainable=False)

    def loss(inherits: tf.Tensor, features: tf.Tensor, *truth: tf.Tensor) -> tf.Tensor:
        logits, state = network([features, carried * inherits], training=True)
        carried.assign(state)
        return loss_of(logits, *truth)

    def batch(rng: np.random.Generator) -> list[Floats]:
        drawn = draw(rng)
        # Some start from another example's last state, so that a state hours old is nothing new.
        return [(rng.random((BATCH, 1)) < 0.25).astype(np.float32), *drawn]

    optimize(
        network, loss=loss, batch=batch, steps=steps, learning_rate=learning_rate, seed=seed, checkpoint=checkpoint
    )
