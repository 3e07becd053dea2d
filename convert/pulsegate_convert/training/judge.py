"""Training of the judge, on the real mistakes of the filter and the segmenter."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from scipy.special import expit

from pulsegate.core.arrays import Floats
from pulsegate_convert.networks.judge import UNITS, build_judge
from pulsegate_convert.training.hearings import Hearings
from pulsegate_convert.training.loop import optimize

_BATCH = 128
_CLUE_NOISE = 0.15  # so that it leans on no detail of the simulator
_GRACE_S = 4.0  # a rate may outlast its pulse by this, so that it rides out a short disturbance


def train_judge(hearings: Hearings, *, steps: int, seed: int, checkpoint: Path | None) -> keras.Model:
    """Return the trained judge, in its form for batches."""
    keras.utils.set_random_seed(seed)
    network = build_judge(clues=hearings.clues.shape[2])
    heard, alive = np.isfinite(hearings.error), hearings.gone_s <= _GRACE_S
    # Near the limit a rate counts as half right, which keeps a margin.
    answers = np.stack([expit(12 * (0.8 - np.nan_to_num(hearings.error))), alive], axis=-1)
    asked = np.stack([alive, heard], axis=-1)
    carried = tf.Variable(tf.zeros((_BATCH, UNITS)), trainable=False)

    def loss(clues: tf.Tensor, answers: tf.Tensor, asked: tf.Tensor, inherits: tf.Tensor) -> tf.Tensor:
        odds, state = network([clues, carried * inherits], training=True)
        carried.assign(state)
        return tf.reduce_mean(asked * tf.nn.sigmoid_cross_entropy_with_logits(answers, odds))

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(hearings.clues), size=_BATCH)
        clues = hearings.clues[chosen].astype(np.float32)
        clues += _CLUE_NOISE * rng.standard_normal((_BATCH, 1, clues.shape[2]), np.float32)
        # Some start from another case's last state, so that a state hours old is nothing new.
        return [clues, answers[chosen], asked[chosen], (rng.random((_BATCH, 1)) < 0.25).astype(np.float32)]

    optimize(network, loss=loss, batch=batch, steps=steps, learning_rate=4e-3, seed=seed, checkpoint=checkpoint)
    return network
