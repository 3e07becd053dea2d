"""Training of the posterior, by truncated backpropagation through time, with its state carried along each example."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate.dsp.scene import REFERENCE_CHANNELS
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate.inference.posterior.model import CAUSES
from pulsegate.inference.posterior.spectra import RATES_BPM
from pulsegate_convert.networks.posterior import STATE_SIZE, build_posterior
from pulsegate_convert.training.loop import Weights, optimize, started
from pulsegate_convert.training.posterior_examples import FEATURE_STEP, PosteriorExample

_LANES, _SECONDS = 32, 12
_LEARNING_RATE = 4e-3
_LABEL_BPM, _LABEL_SHARE = 1.5, 0.015  # the width of the Gaussian round the true rate: whichever is more
# A rate may outlast its pulse by the first, so that it rides out a short disturbance. By the second it must have gone.
_GRACE_S, _GONE_S = 2.0, 3.5
_ENDED_S, _ENDED_WEIGHT = 10.0, 3.0  # the seconds soon after a pulse's end are few, and the easiest to get wrong
_CAUSE_WEIGHT = 0.15
_FEATURE_NOISE = 0.06  # a random offset on each feature, so that the network leans on no detail of the simulator


def train_posterior(
    examples: Sequence[PosteriorExample],
    *,
    steps: int,
    seed: int,
    start: Weights | None,
    checkpoint: Path,
    video_only: bool = False,
) -> Weights:
    """Return the weights of the trained posterior. With `video_only`, its output for a bare trace does not change."""
    keras.utils.set_random_seed(seed)
    network, lanes = build_posterior(), _Lanes(examples)
    learning_rate = started(network, start, _LEARNING_RATE)
    if video_only:
        _freeze_for_bare_traces(network)
    carried = tf.Variable(tf.zeros((_LANES, STATE_SIZE)), trainable=False)

    def loss(
        features: tf.Tensor, offsets: tf.Tensor, continues: tf.Tensor, rates: tf.Tensor, causes: tf.Tensor
    ) -> tf.Tensor:
        state, outputs = tf.identity(carried), []
        for rows, kept in zip(tf.unstack(features), tf.unstack(continues), strict=True):
            logits, state = network([tf.cast(rows, tf.float32) * FEATURE_STEP + offsets, state * kept[:, None]])
            outputs.append(logits[:, 0])
        carried.assign(state)
        of_rates, of_causes = tf.split(tf.stack(outputs), (len(RATES_BPM) + 1, len(CAUSES)), axis=-1)
        of_causes = tf.pad(of_causes, ((0, 0), (0, 0), (0, 1)))
        rate_terms, cause_terms = rates * tf.nn.log_softmax(of_rates), causes * tf.nn.log_softmax(of_causes)
        return -(tf.reduce_sum(rate_terms) + _CAUSE_WEIGHT * tf.reduce_sum(cause_terms)) / (_LANES * _SECONDS)

    optimize(
        network,
        loss=loss,
        batch=lanes.batch,
        steps=steps,
        learning_rate=learning_rate,
        seed=seed,
        checkpoint=checkpoint,
        muon=True,
    )
    return list(network.get_weights())


def _freeze_for_bare_traces(network: keras.Model) -> None:
    """Leave only those weights of the first layer free whose inputs are 0 in a bare trace."""
    kernel, *others = network.trainable_variables
    of_scene = np.array([[name.startswith(("video", *REFERENCE_CHANNELS))] for name in POSTERIOR_FEATURES])
    kernel.constraint = partial(tf.where, of_scene, y=tf.constant(kernel.numpy()))
    for variable in others:
        variable.trainable = False


class _Lanes:
    """Each lane of a batch walks through one example after another."""

    def __init__(self, examples: Sequence[PosteriorExample]) -> None:
        self._examples = examples
        self._places = [(examples[0], len(examples[0].bpm))] * _LANES

    def batch(self, rng: np.random.Generator) -> list[Floats]:
        """Return the arguments of the loss for the next `_SECONDS`. Their first axes are second and lane."""
        features = np.zeros((_SECONDS, _LANES, len(RATES_BPM), len(POSTERIOR_FEATURES)), np.int8)
        continues, bpm, gone_s, cause = np.ones((4, _SECONDS, _LANES))
        for lane, (example, position) in enumerate(self._places):
            filled = 0
            while filled < _SECONDS:
                if position == len(example.bpm):
                    example, position = self._examples[rng.integers(len(self._examples))], 0
                    continues[filled, lane] = 0
                count = min(_SECONDS - filled, len(example.bpm) - position)
                to, part = slice(filled, filled + count), slice(position, position + count)
                features[to, lane, :, : example.features.shape[2]] = example.features[part]
                bpm[to, lane], gone_s[to, lane] = example.bpm[part], example.gone_s[part]
                cause[to, lane] = example.cause[part]
                filled, position = filled + count, position + count
            self._places[lane] = example, position
        offsets = rng.normal(0, _FEATURE_NOISE, (_LANES, 1, len(POSTERIOR_FEATURES)))
        causes = np.eye(len(CAUSES) + 1)[cause.astype(int)]
        return [features, offsets, continues, rate_labels(bpm, gone_s), causes]  # type: ignore[list-item]


def rate_labels(bpm: Floats, gone_s: Floats) -> Floats:
    """Return the target of the softmax, times each second's weight. It is 0 where the truth is in doubt or unknown."""
    bpm = bpm[..., None]
    near = np.exp(
        -0.5 * ((RATES_BPM - bpm.clip(*RATES_BPM[[0, -1]])) / np.maximum(_LABEL_BPM, _LABEL_SHARE * bpm)) ** 2
    )
    rates = np.nan_to_num(near / near.sum(axis=-1, keepdims=True)) * (gone_s <= _GRACE_S)[..., None]
    no_pulse = np.select([gone_s < _GONE_S, gone_s <= _ENDED_S], [0, _ENDED_WEIGHT], 1)
    return np.concatenate([rates, no_pulse[..., None]], axis=-1)
