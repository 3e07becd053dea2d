"""Training of the published LSTM filter, on 5 s windows, towards the contact waveform."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import Indices
from pulsegate_convert.networks.paper_filter import WINDOW, build_paper_filter
from pulsegate_convert.training.loop import Weights, optimize, started

_BATCH = 32
_LEARNING_RATE = 4e-3  # twice the papers', for runs a hundredth as long
_FRESH_STATE_SHARE = 0.15  # so that the same weights also serve windows that start from nothing, for overlap-add
_SETTLED = 50  # samples into a window; from here on, each output is a many-to-one answer to a shorter window


class _Lanes:
    """Each row of a batch walks through one example, a window at a time, so that its state can be carried along."""

    def __init__(self, *, examples: int, length: int) -> None:
        self._examples, self._length = examples, length
        self._example = np.zeros(_BATCH, int)
        self._start = np.full(_BATCH, length)

    def advance(self, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Return the index of the next windows."""
        self._start += WINDOW
        ended = self._start + WINDOW > self._length
        self._example[ended] = rng.integers(self._examples, size=ended.sum())
        self._start[ended] = rng.integers(min(WINDOW, self._length - WINDOW) + 1, size=ended.sum())
        return self._example[:, None], self._start[:, None] + np.arange(WINDOW)


def train_many_to_many(
    signal: Floats,
    waveform: Floats,
    *,
    delay: int,
    units: int,
    steps: int,
    seed: int,
    checkpoint: Path | None,
    start: Weights | None = None,
    muon: bool = False,
) -> keras.Model:
    """Return a filter whose output is `delay` samples late. Both arrays have a row for each example."""
    keras.utils.set_random_seed(seed)
    network = build_paper_filter(units=units)
    rate = started(network, start, _LEARNING_RATE)
    signal, waveform = signal[:, delay:], waveform[:, : waveform.shape[1] - delay]
    lanes = _Lanes(examples=len(signal), length=signal.shape[1])
    carried = tf.Variable(tf.zeros((_BATCH, network.inputs[1].shape[1])), trainable=False)

    def loss(windows: tf.Tensor, target: tf.Tensor, inherits: tf.Tensor) -> tf.Tensor:
        output, state = network([windows[..., None], carried * inherits], training=True)
        carried.assign(state)
        return tf.reduce_mean(tf.square(output[..., 0] - target))

    def batch(rng: np.random.Generator) -> list[Floats]:
        index = lanes.advance(rng)
        return [signal[index], waveform[index], (rng.random((_BATCH, 1)) > _FRESH_STATE_SHARE).astype(np.float32)]

    optimize(network, loss, batch, steps=steps, learning_rate=rate, seed=seed, checkpoint=checkpoint, muon=muon)
    return network


def train_many_to_one(
    signal: Floats, waveform: Floats, *, start: keras.Model, steps: int, seed: int, checkpoint: Path | None
) -> keras.Model:
    """Return a filter whose last output forecasts the sample after its window, trained on from the filter `start`."""
    keras.utils.set_random_seed(seed)
    network = keras.models.clone_model(start)
    network.name = "many_to_one"
    network.set_weights(start.get_weights())
    fresh = tf.zeros((_BATCH, network.inputs[1].shape[1]))

    def loss(windows: tf.Tensor, target: tf.Tensor) -> tf.Tensor:
        output, _ = network([windows[..., None], fresh], training=True)
        return tf.reduce_mean(tf.square(output[..., 0] - target)[:, _SETTLED:])

    def batch(rng: np.random.Generator) -> list[Floats]:
        rows = rng.integers(len(signal), size=(_BATCH, 1))
        columns = rng.integers(signal.shape[1] - WINDOW, size=(_BATCH, 1)) + np.arange(WINDOW)
        return [signal[rows, columns], waveform[rows, columns + 1]]

    optimize(network, loss, batch, steps=steps, learning_rate=_LEARNING_RATE / 2, seed=seed, checkpoint=checkpoint)
    return network
