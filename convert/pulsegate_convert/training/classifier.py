"""Training of a network that labels each sample, which the published segmenter and the quality score share."""

from collections.abc import Callable, Sequence
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate_convert.training.loop import optimize

WINDOW = 250  # samples: the 10 s that the device shows a segmenter
_BATCH = 32


def train_classifier(
    network: keras.Model,
    signals: Sequence[Floats],
    *,
    steps: int,
    learning_rate: float,
    seed: int,
    checkpoint: Path | None,
    review: Callable[[], None] | None = None,
) -> None:
    """Train on random windows of `signals`. Each has a row for each sample: its input channels, then its label."""
    trainee = keras.Model(network.input, network.get_layer("logits").output, name=network.name)
    room = np.array([max(0, len(signal) - WINDOW + 1) for signal in signals])

    def loss(windows: tf.Tensor) -> tf.Tensor:
        logits = trainee(windows[..., :-1], training=True)
        return tf.reduce_mean(tf.nn.sigmoid_cross_entropy_with_logits(windows[..., -1:], logits))

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.choice(len(signals), _BATCH, p=room / room.sum())
        return [np.stack([signals[index][rng.integers(room[index]) :][:WINDOW] for index in chosen])]

    optimize(
        trainee,
        loss=loss,
        batch=batch,
        steps=steps,
        learning_rate=learning_rate,
        seed=seed,
        checkpoint=checkpoint,
        review=review,
    )
