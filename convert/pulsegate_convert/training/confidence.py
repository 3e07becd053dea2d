"""Training of the confidence model and the scene model, on the real mistakes of the filter and the segmenter."""

import math
from collections.abc import Callable
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from scipy.special import expit

from pulsegate.core.arrays import Floats
from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate.inference.scene.model import CAUSES
from pulsegate.reading import Reason
from pulsegate_convert.networks.confidence import UNITS, build_confidence_model, build_scene_model
from pulsegate_convert.training.confidence_dataset import ConfidenceDataset
from pulsegate_convert.training.loop import optimize, started
from pulsegate_convert.training.scene_dataset import SceneDataset
from pulsegate_convert.training.scene_variation import (
    add_rival,
    add_rocking,
    add_unevenness,
    discard_color,
    moves_a_lot,
    rescale,
)

_BATCH = 128
_LEARNING_RATE = 4e-3
_GRACE_S = 4.0  # a rate may outlast its pulse by this, so that it rides out a short disturbance
_ENDED_S, _ENDED_WEIGHT = 12.0, 5.0  # the steps soon after a pulse's end are few, and the easiest to get wrong
# A random offset of each feature, so that a network leans on no detail of the simulator. There are far fewer rendered
# scenes than simulated traces, so the scene model gets more of it, and dropout too.
_FEATURE_NOISE, _SCENE_NOISE, _SCENE_DROPOUT = 0.15, 0.25, 0.1
_RIVAL_SHARE, _ROCKING_SHARE, _UNEVEN_SHARE = 0.15, 0.5, 0.35
_GREY_SHARES = (0.1, 0.35)  # without a pulse and with one; many false rhythms cannot be told from a pulse in grey
_RIGHT_WEIGHT = 4.0  # of a right rate against a wrong one: false rhythms are far rarer on site than in these scenes
_SIGNAL_MARGIN = math.log(_RIGHT_WEIGHT)  # puts the confidence model's logit on the same footing
_ALONE_WEIGHT = 0.15  # another model set may borrow it, whose own networks catch less
_CAUSE_WEIGHT = 0.15


def train_confidence_model(
    dataset: ConfidenceDataset, *, steps: int, seed: int, checkpoint: Path | None, start: keras.Model | None = None
) -> keras.Model:
    """Return the trained model, in its form for batches. `start` may lack the last features."""
    keras.utils.set_random_seed(seed)
    network, (answers, weights) = build_confidence_model(features=dataset.features.shape[2]), _answers(dataset)

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(answers), size=_BATCH)
        return [_offset(rng, dataset.features[chosen], _FEATURE_NOISE), answers[chosen], weights[chosen]]

    def loss(logits: tf.Tensor, answers: tf.Tensor, weights: tf.Tensor) -> tf.Tensor:
        return tf.reduce_mean(weights * tf.nn.sigmoid_cross_entropy_with_logits(answers, logits))

    learning_rate = started(network, start and _widened(start, network), _LEARNING_RATE)
    _fit(network, batch, loss, steps, learning_rate, seed, checkpoint)
    return network


def train_scene_model(dataset: SceneDataset, *, steps: int, seed: int, checkpoint: Path | None) -> keras.Model:
    """Return the trained model, in its form for batches."""
    keras.utils.set_random_seed(seed)
    network, is_step, has_rate = build_scene_model(), ~np.isnan(dataset.error), np.isfinite(dataset.error)
    right = _answers(dataset)[0].prod(axis=-1)
    signal_logit = np.where(has_rate, dataset.logit, 0).astype(np.float32)
    all_causes = dataset.causes[:, None].astype(bool).repeat(is_step.shape[1], axis=1)
    all_causes[..., CAUSES.index(Reason.MOTION)] &= moves_a_lot(dataset.features)
    means = dataset.features[is_step].mean(axis=0, dtype=np.float32)

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen = rng.integers(len(right), size=_BATCH)
        features, answers, causes = dataset.features[chosen].astype(np.float32), right[chosen], all_causes[chosen]
        for row, length in enumerate(is_step[chosen].sum(axis=1)):
            rescale(rng, sequence := features[row, :length])
            has_pulse, is_green = answers[row].mean() > 0.2, not sequence[0, SCENE_FEATURES.index("by_color")]
            if has_pulse and rng.random() < _ROCKING_SHARE:
                add_rocking(rng, sequence)
            if has_pulse and rng.random() < _UNEVEN_SHARE:
                add_unevenness(rng, sequence)
            if is_green and rng.random() < _GREY_SHARES[bool(has_pulse)]:
                discard_color(rng, sequence)
            if rng.random() < _RIVAL_SHARE and (cause := add_rival(rng, sequence)):
                answers[row], causes[row, :, CAUSES.index(cause)] = 0, True
        features = np.where(rng.random((_BATCH, 1, len(means))) < _SCENE_DROPOUT, means, features)
        truth = answers, has_rate[chosen], signal_logit[chosen], causes, is_step[chosen]
        return [_offset(rng, features, _SCENE_NOISE), *truth]

    _fit(network, batch, _scene_loss, steps, _LEARNING_RATE, seed, checkpoint)
    return network


def _scene_loss(
    logits: tf.Tensor,
    right: tf.Tensor,
    has_rate: tf.Tensor,
    signal_logit: tf.Tensor,
    causes: tf.Tensor,
    is_step: tf.Tensor,
) -> tf.Tensor:
    """Scores the lower of two logits, so that the scene model is blamed little for what the other one catches."""
    own = logits[..., 0]
    lower = -tf.reduce_logsumexp(-tf.stack([own, signal_logit + _SIGNAL_MARGIN]), axis=0)
    joint, alone = (tf.nn.weighted_cross_entropy_with_logits(right, each, _RIGHT_WEIGHT) for each in (lower, own))
    named = tf.nn.sigmoid_cross_entropy_with_logits(causes, logits[..., 1:])
    rate = has_rate * (joint + _ALONE_WEIGHT * alone)
    return tf.reduce_mean(rate + _CAUSE_WEIGHT * is_step * tf.reduce_sum(named, axis=-1))


def _answers(dataset: ConfidenceDataset) -> tuple[Floats, Floats]:
    """Return each step's answers to the two `QUESTIONS`, and the weight of each."""
    has_rate, alive = np.isfinite(dataset.error), dataset.gone_s <= _GRACE_S
    # Near the limit a rate counts as half right, which keeps a margin.
    right = expit(12 * (0.8 - np.nan_to_num(dataset.error, posinf=9)))
    weight = has_rate * np.where(~alive & (dataset.gone_s <= _ENDED_S), _ENDED_WEIGHT, 1)
    return np.stack([right, alive], axis=-1), np.stack([alive & has_rate, weight], axis=-1).astype(np.float32)


def _offset(rng: np.random.Generator, features: Floats, size: float) -> Floats:
    return np.asarray(features + size * rng.standard_normal((len(features), 1, features.shape[2]), np.float32))


def _widened(start: keras.Model, like: keras.Model) -> keras.Model:
    """Return `like` with the weights of `start`, and weights of zero for the features that only `like` reads."""
    first, *others = start.get_weights()
    like.set_weights([np.pad(first, ((0, len(like.get_weights()[0]) - len(first)), (0, 0))), *others])
    return like


def _fit(
    network: keras.Model,
    draw: Callable[[np.random.Generator], list[Floats]],
    loss_of: Callable[..., tf.Tensor],
    steps: int,
    learning_rate: float,
    seed: int,
    checkpoint: Path | None,
) -> None:
    """Train on batches of features and truth from `draw`, by `loss_of(logits, *truth)`."""
    carried = tf.Variable(tf.zeros((_BATCH, UNITS)), trainable=False)

    def loss(inherits: tf.Tensor, features: tf.Tensor, *truth: tf.Tensor) -> tf.Tensor:
        logits, state = network([features, carried * inherits], training=True)
        carried.assign(state)
        return loss_of(logits, *truth)

    def batch(rng: np.random.Generator) -> list[Floats]:
        drawn = draw(rng)
        # Some start from another example's last state, so that a state hours old is nothing new.
        return [(rng.random((_BATCH, 1)) < 0.25).astype(np.float32), *drawn]

    optimize(
        network, loss=loss, batch=batch, steps=steps, learning_rate=learning_rate, seed=seed, checkpoint=checkpoint
    )
