"""Training of the default pulse filter.

Its main target is the pulse's fundamental as a turning unit vector. Under a squared error the filter then shrinks
that vector when it is unsure, which is the segmenter's best evidence.
"""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.networks.streaming_filter import BLOCK, CONTEXT, DELAY, build_filter
from pulsegate_convert.training.examples import Examples
from pulsegate_convert.training.loop import Weights, optimize, started

_BATCH = 32
_RATE_CLASSES_BPM = np.geomspace(29, 215, 66)
_RATE_SPREAD = 0.03  # width of the soft rate label, as a share of the rate
_RATE_SPAN = 75  # samples over which that label's rate is taken
_RATE_WEIGHT, _WAVEFORM_WEIGHT = 0.15, 0.25
# An LSTM's memory would grow past 100, and one integer scale cannot hold both that and its small changes.
_MAX_MEMORY, _MEMORY_WEIGHT = 4.0, 0.01


def train_filter(
    examples: Examples, *, units: int, steps: int, seed: int, start: Weights | None, checkpoint: Path
) -> Weights:
    """Return the weights of the trained filter."""
    keras.utils.set_random_seed(seed)
    network = build_filter(features=examples.features.shape[2], units=units)
    learning_rate = started(network, start, 4e-3)
    # Naming the rate is a side task, dropped after training: it teaches tracking sooner than phase alone would.
    rate_logits = keras.layers.Dense(len(_RATE_CLASSES_BPM) + 1)(network.get_layer("summary").output)
    trainee = keras.Model(network.inputs, [*network.outputs, rate_logits], name="filter")
    carried = tf.Variable(tf.zeros((_BATCH, network.inputs[1].shape[1])), trainable=False)

    def loss(features: tf.Tensor, target: tf.Tensor, bpm: tf.Tensor, inherits: tf.Tensor) -> tf.Tensor:
        pulse, state, logits = trainee([features, carried * inherits], training=True)
        carried.assign(state)
        squared = tf.reduce_mean(tf.square(pulse - target), axis=(0, 1))
        rate = tf.reduce_mean(tf.nn.softmax_cross_entropy_with_logits(_rate_label(bpm), logits))
        memory = tf.reduce_mean(tf.nn.relu(tf.abs(state) - _MAX_MEMORY))
        return _WAVEFORM_WEIGHT * squared[0] + squared[1] + squared[2] + _RATE_WEIGHT * rate + _MEMORY_WEIGHT * memory

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(examples), size=_BATCH)
        phase, present = examples.phase[chosen], examples.present[chosen].astype(np.float32)
        target = np.stack([examples.waveform[chosen], np.cos(phase) * present, np.sin(phase) * present], axis=2)
        ends = np.maximum(np.arange(BLOCK - 1, phase.shape[1], BLOCK) - DELAY // 2, _RATE_SPAN)
        bpm = (phase[:, ends] - phase[:, ends - _RATE_SPAN]) * 60 * RATE_HZ / (2 * np.pi * _RATE_SPAN)
        # Half start from another example's last state, so that a state hours old is nothing new.
        inherits = (rng.random((_BATCH, 1)) < 0.5).astype(np.float32)
        return [_with_context(examples.features[chosen]), _late(target), bpm * present[:, ends], inherits]

    optimize(trainee, loss, batch, learning_rate, steps=steps, seed=seed, checkpoint=checkpoint, muon=True)
    return list(network.get_weights())


def run_filter(network: keras.Model, features: Floats) -> Floats:
    """Return the output for a batch of examples, moved back in line with the input, and so `DELAY` samples shorter."""
    state = np.zeros((len(features), network.inputs[1].shape[1]), np.float32)
    pulse, _ = network.predict_on_batch([_with_context(features), state])
    return np.asarray(pulse[:, DELAY:])


def _with_context(features: Floats) -> Floats:
    return np.pad(features.astype(np.float32), ((0, 0), (CONTEXT, 0), (0, 0)))


def _late(target: Floats) -> Floats:
    return np.pad(target, ((0, 0), (DELAY, 0), (0, 0)))[:, :-DELAY]


def _rate_label(bpm: tf.Tensor) -> tf.Tensor:
    """A soft label over the rate classes, with a last class for no pulse, which a rate of 0 stands for."""
    distance = tf.math.log(tf.maximum(bpm, 1.0))[..., None] - np.log(_RATE_CLASSES_BPM).astype(np.float32)
    near = tf.exp(-0.5 * tf.square(distance / _RATE_SPREAD))
    label = tf.concat([near, 1e-6 * tf.ones_like(near[..., :1])], axis=-1)
    return label / tf.reduce_sum(label, axis=-1, keepdims=True)
