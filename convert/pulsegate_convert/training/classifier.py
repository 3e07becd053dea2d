"""Training of a network that labels each sample, which the published segmenter and the quality score share."""

from collections.abc import Callable, Sequence
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate_convert.networks.paper_segmenter import build_paper_segmenter
from pulsegate_convert.networks.quick_layers import quickly
from pulsegate_convert.training.loop import Weights, optimize, started

WINDOW = 250  # samples: the 10 s that the device shows a segmenter
_BATCH = 16  # windows of each kind of signal
_MIN_SHARE = 0.02  # a rarer class gets no more weight, or a few samples would swamp the rest


def train_classifier(
    network: keras.Model,
    *kinds: Sequence[Floats],
    steps: int,
    learning_rate: float,
    seed: int,
    checkpoint: Path | None,
) -> None:
    """Train on random windows of each kind of signal, in which the two classes weigh the same.

    A signal has a row for each sample: its input channels, then its label.
    """
    draws = [balanced_windows(signals) for signals in kinds]

    def batch(rng: np.random.Generator) -> list[Floats]:
        return [np.concatenate(parts) for parts in zip(*(draw(rng) for draw in draws), strict=True)]

    loss = cross_entropy(network)
    optimize(network, loss, batch, steps=steps, learning_rate=learning_rate, seed=seed, checkpoint=checkpoint)


def train_paper_segmenter(
    rows: Sequence[Floats],
    *,
    units: int,
    steps: int,
    learning_rate: float,
    seed: int,
    start: Weights | None,
    checkpoint: Path | None,
) -> Weights:
    """Return the weights of the published segmenter, trained on signals as `train_classifier` takes them."""
    keras.utils.set_random_seed(seed)
    network = build_paper_segmenter(channels=rows[0].shape[1] - 1, units=units)
    learning_rate = started(network, start, learning_rate)
    train_classifier(network, rows, steps=steps, learning_rate=learning_rate, seed=seed, checkpoint=checkpoint)
    return list(network.get_weights())


def cross_entropy(network: keras.Model) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor]:
    """Return the training loss as a function of a batch of labelled windows and a weight for each sample."""
    recurrent = next(each for each in network.layers if isinstance(each, keras.layers.Bidirectional | keras.layers.RNN))
    before = keras.Model(network.input, recurrent.input)
    after = keras.Model(recurrent.output, network.get_layer("logits").output)

    def loss(windows: tf.Tensor, weights: tf.Tensor) -> tf.Tensor:
        logits = after(quickly(recurrent, before(windows[..., :-1])), training=True)
        return tf.reduce_mean(weights * tf.nn.sigmoid_cross_entropy_with_logits(windows[..., -1], logits[..., 0]))

    return loss


def balanced_windows(signals: Sequence[Floats]) -> Callable[[np.random.Generator], tuple[Floats, Floats]]:
    """Return a function that draws a batch of windows, and sample weights that balance the classes."""
    room = np.array([max(0, len(signal) - WINDOW + 1) for signal in signals])
    share = np.clip(np.average([signal[:, -1].mean() for signal in signals], weights=room), _MIN_SHARE, 1 - _MIN_SHARE)

    def draw(rng: np.random.Generator) -> tuple[Floats, Floats]:
        chosen = rng.choice(len(signals), _BATCH, p=room / room.sum())
        windows = np.stack([signals[index][rng.integers(room[index]) :][:WINDOW] for index in chosen])
        return windows, 0.5 / np.where(windows[..., -1] > 0.5, share, 1 - share)

    return draw
