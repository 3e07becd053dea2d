"""The optimisation loop that every network shares: seeded, with progress, and resumable from a checkpoint."""

import logging
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

import keras
import numpy as np
import tensorflow as tf
from tqdm import tqdm

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError, PulsegateError

log = logging.getLogger(__name__)

Weights: TypeAlias = list[Floats]

_CHECKPOINT_STEPS = 250
_WARM_UP_SHARE = 0.03
_REFINING_SHARE = 0.3  # of the learning rate; more would undo what the weights already know


def started(network: keras.Model, start: Weights | None, learning_rate: float) -> float:
    """Give `network` the weights `start`, if there are any, and return the learning rate that then suits it."""
    if start is None:
        return learning_rate
    network.set_weights(start)
    return _REFINING_SHARE * learning_rate


def optimize(
    model: keras.Model,
    loss: Callable[..., tf.Tensor],
    batch: Callable[[np.random.Generator], Sequence[Floats]],
    learning_rate: float,
    *,
    steps: int,
    seed: int,
    checkpoint: Path | None,
    muon: bool = False,
) -> Weights:
    """Train `model` on `loss(*batch(rng))`, with AdamW and, if `muon`, with Muon for its matrices.

    Returns its weights. Each step has its own seed, so a resumed run draws the same random numbers.
    """
    warm_up = int(_WARM_UP_SHARE * steps)
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / 30, steps - warm_up, alpha=0.01, warmup_target=learning_rate, warmup_steps=warm_up
    )
    if muon:
        optimizer = keras.optimizers.Muon(schedule, weight_decay=0.05, adam_weight_decay=0.02, global_clipnorm=1.0)
    else:
        optimizer = keras.optimizers.AdamW(schedule, weight_decay=0.02, global_clipnorm=1.0)
    optimizer.build(model.trainable_variables)
    variables = [*model.variables, *optimizer.variables]
    if checkpoint and checkpoint.exists():
        _restore(checkpoint, variables)

    def train_step(*tensors: tf.Tensor) -> tf.Tensor:
        with tf.GradientTape() as tape:
            value = loss(*tensors)
        optimizer.apply(tape.gradient(value, model.trainable_variables), model.trainable_variables)
        return value

    compiled_step = tf.function(train_step)  # XLA is slower for these small recurrent networks on a CPU
    first = int(optimizer.iterations.numpy())
    if first:
        log.info("%s: resuming at step %d of %d", model.name, first, steps)
    progress = tqdm(range(first, steps), desc=model.name, initial=first, total=steps, unit="step", mininterval=5)
    losses = []
    for step in progress:
        arrays = batch(np.random.default_rng([seed, step]))
        tensors = (tf.constant(array, None if array.dtype == np.int8 else tf.float32) for array in arrays)
        losses.append(float(compiled_step(*tensors)))
        if not np.isfinite(losses[-1]):
            raise PulsegateError(f"{model.name}: the loss is not a number at step {step}; check the training data")
        if (step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == steps:
            progress.set_postfix(loss=f"{np.mean(losses):.4f}", refresh=False)
            losses.clear()
            if checkpoint:
                _save(checkpoint, variables)
    return list(model.get_weights())


def _save(checkpoint: Path, variables: Sequence[keras.Variable]) -> None:
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    partial = checkpoint.with_suffix(".partial.npz")
    np.savez(partial, *(variable.numpy() for variable in variables))
    partial.replace(checkpoint)


def _restore(checkpoint: Path, variables: Sequence[keras.Variable]) -> None:
    try:
        with np.load(checkpoint) as saved:
            for variable, value in zip(variables, saved.values(), strict=True):
                variable.assign(value)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{checkpoint}: not a checkpoint of this network; move it away to start afresh") from error
