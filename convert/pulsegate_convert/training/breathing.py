"""Training of the breathing network. It learns the phase, and from its own rates how far each can be trusted."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate.core.zones import FIRST_BREATHING_RATE_S
from pulsegate_convert.networks.breathing import HISTORY, UNITS, build_breathing_model
from pulsegate_convert.training.breathing_examples import SECONDS, BreathingExamples, estimated_rates
from pulsegate_convert.training.loop import Weights, optimize

_BATCH = 48
_MARGIN_PER_MIN = 2.5  # a rate this far off counts as half right, which keeps a margin to the limit of 3
_PAUSE_S, STOPPED_S = 4.0, 9.0  # a held breath may be a pause at first, and must close the gate in the end
_ODDS_WEIGHT = 0.35  # against the phase's squared error


def train_breathing_model(examples: BreathingExamples, *, steps: int, seed: int, checkpoint: Path) -> Weights:
    """Return the weights of the trained network."""
    keras.utils.set_random_seed(seed)
    network = build_breathing_model()
    carried = tf.Variable(tf.zeros((_BATCH, UNITS)), trainable=False)
    old_enough = np.arange(1, SECONDS + 1) >= FIRST_BREATHING_RATE_S - 2

    def loss(
        features: tf.Tensor, phasors: tf.Tensor, rate: tf.Tensor, held_s: tf.Tensor, inherits: tf.Tensor
    ) -> tf.Tensor:
        outputs, state = network([features, carried * inherits], training=True)
        carried.assign(state)
        error = tf.abs(tf.numpy_function(estimated_rates, [tf.stop_gradient(outputs)], tf.float32) - rate)
        right = tf.sigmoid(4 * (_MARGIN_PER_MIN - error)) * tf.cast(held_s < _PAUSE_S, tf.float32)
        asked = tf.cast(old_enough & ((held_s < _PAUSE_S) | (held_s > STOPPED_S)), tf.float32)
        odds = asked * tf.nn.sigmoid_cross_entropy_with_logits(tf.reshape(right, rate.shape), outputs[..., -1])
        return 2 * tf.reduce_mean(tf.square(outputs[..., :-1] - phasors)) + _ODDS_WEIGHT * tf.reduce_mean(odds)

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(examples.rate), size=_BATCH)
        truth = examples.phasors[chosen].astype(np.float32), examples.rate[chosen], examples.held_s[chosen]
        # Some start from another example's last state, so that a state hours old is nothing new.
        return [_padded(examples.features[chosen]), *truth, (rng.random((_BATCH, 1)) < 0.15).astype(np.float32)]

    return optimize(network, loss, batch, steps=steps, learning_rate=4e-3, seed=seed, checkpoint=checkpoint, muon=True)


def outputs_for(network: keras.Model, features: Floats) -> Floats:
    """Run the network from rest on a batch of scenes."""
    inputs = [_padded(features), np.zeros((len(features), UNITS), np.float32)]
    return np.asarray(network.predict(inputs, batch_size=256, verbose=0)[0])


def _padded(features: Floats) -> Floats:
    return np.pad(features.astype(np.float32), ((0, 0), (HISTORY, 0), (0, 0)))
