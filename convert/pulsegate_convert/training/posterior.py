"""Training of the posterior, by truncated backpropagation through time, with its state carried along each example."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import keras
import numpy as np
import tensorflow as tf

from pulsegate.analysis.reference.agreement import is_wrong
from pulsegate.core.arrays import Floats
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate.inference.posterior.model import CAUSES
from pulsegate.inference.posterior.spectra import RATES_BPM
from pulsegate_convert.networks.posterior import STATE_SIZE, build_posterior
from pulsegate_convert.training.loop import Weights, optimize, started
from pulsegate_convert.training.posterior_examples import FEATURE_STEP, PosteriorExample

_LANES, _SECONDS = 32, 12
_LABEL_BPM, _LABEL_SHARE = 1.5, 0.015  # the width of the Gaussian round the true rate: whichever is more
# A rate may outlast its pulse by the first, so that it rides out a short disturbance. By the second it must have gone.
_GRACE_S, _GONE_S = 2.0, 3.5
_ENDED_S, _ENDED_WEIGHT = 10.0, 3.0  # the seconds soon after a pulse's end are few, and the easiest to get wrong
_FEATURE_NOISE = 0.06  # a random offset on each feature, so that the network leans on no detail of the simulator


class Stage(NamedTuple):
    """The loss is the rates' cross-entropy, plus that of the causes, plus a cost for the chance of a wrong rate."""

    learning_rate: float
    cause_weight: float
    costs: tuple[float, float]
    """In a bare trace and on video. The threshold is fitted mostly on traces, in which no lamp rivals the pulse."""


def train_posterior(
    examples: Sequence[PosteriorExample],
    *,
    stage: Stage,
    steps: int,
    seed: int,
    start: Weights | None,
    checkpoint: Path,
) -> Weights:
    """Return the weights of the trained posterior."""
    keras.utils.set_random_seed(seed)
    network, batch = build_posterior(), _Lanes(examples, stage).batch
    learning_rate = started(network, start, stage.learning_rate)
    carried = tf.Variable(tf.zeros((_LANES, STATE_SIZE)), trainable=False)

    def loss(*tensors: tf.Tensor) -> tf.Tensor:
        features, offsets, continues, rates, causes, wrong, costs = tensors
        state, outputs = tf.identity(carried), []
        for rows, kept in zip(tf.unstack(features), tf.unstack(continues), strict=True):
            logits, state = network([tf.cast(rows, tf.float32) * FEATURE_STEP + offsets, state * kept[:, None]])
            outputs.append(logits[:, 0])
        carried.assign(state)
        of_rates, of_causes = tf.split(tf.stack(outputs), (len(RATES_BPM) + 1, len(CAUSES)), axis=-1)
        of_causes = tf.pad(of_causes, ((0, 0), (0, 0), (0, 1)))
        log_chances = tf.nn.log_softmax(of_rates)
        not_wrong = tf.reduce_logsumexp(log_chances - 1e4 * wrong, axis=-1)
        terms = rates * log_chances, causes * tf.nn.log_softmax(of_causes), costs * not_wrong
        return -tf.add_n([tf.reduce_sum(each) for each in terms]) / (_LANES * _SECONDS)

    return optimize(network, loss, batch, learning_rate, steps=steps, seed=seed, checkpoint=checkpoint, muon=True)


class _Lanes:
    """Each lane of a batch walks through one example after another."""

    def __init__(self, examples: Sequence[PosteriorExample], stage: Stage) -> None:
        self._examples, self._stage = examples, stage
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
        causes, rates = self._stage.cause_weight * np.eye(len(CAUSES) + 1)[cause.astype(int)], rate_labels(bpm, gone_s)
        video = features[..., 0, POSTERIOR_FEATURES.index("video")] > 0
        costs = np.take(self._stage.costs, video) * rates.sum(axis=-1)
        return [features, offsets, continues, rates, causes, wrong_rates(bpm, gone_s), costs]  # type: ignore[list-item]


def wrong_rates(bpm: Floats, gone_s: Floats) -> Floats:
    """Return 1 for each class of the softmax that would be a wrong rate. The last class, no pulse, never is."""
    wrong = is_wrong(RATES_BPM, bpm[..., None]) | (gone_s > _GRACE_S)[..., None]
    return np.insert(1.0 * wrong, len(RATES_BPM), 0, axis=-1)


def rate_labels(bpm: Floats, gone_s: Floats) -> Floats:
    """Return the target of the softmax, times each second's weight. It is 0 where the truth is in doubt or unknown."""
    bpm = bpm[..., None]
    near = np.exp(
        -0.5 * ((RATES_BPM - bpm.clip(*RATES_BPM[[0, -1]])) / np.maximum(_LABEL_BPM, _LABEL_SHARE * bpm)) ** 2
    )
    rates = np.nan_to_num(near / near.sum(axis=-1, keepdims=True)) * (gone_s <= _GRACE_S)[..., None]
    no_pulse = np.select([gone_s < _GONE_S, gone_s <= _ENDED_S], [0, _ENDED_WEIGHT], 1)
    return np.concatenate([rates, no_pulse[..., None]], axis=-1)
