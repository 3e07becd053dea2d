"""Training of the default segmenter, on what the trained filter makes of examples that it has not seen."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from scipy.ndimage import uniform_filter1d

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.dsp.features import FEATURES
from pulsegate.inference.channels import DERIVED, analytic, named, stacked, with_derived
from pulsegate_convert.networks.segmenter import WINDOW, build_segmenter
from pulsegate_convert.networks.streaming_filter import DELAY, OUTPUTS, build_filter
from pulsegate_convert.training.examples import Examples
from pulsegate_convert.training.filter import run_filter
from pulsegate_convert.training.loop import Weights, optimize, started

INPUTS = (*FEATURES, *OUTPUTS, *DERIVED)
_BATCH = 128
_SHORTEST = 50  # samples of signal in a window that is still filling
_LABEL_SPAN = 75  # samples: long enough that a wrong rate drifts out of step with the true beats
_MIN_AGREEMENT = 0.6  # mean cosine of the phase error; 0.1 s at 85 bpm, the tolerance of Sabour and Benezeth


def train_segmenter(
    examples: Examples,
    filter_weights: Weights,
    *,
    filter_units: int,
    units: int,
    steps: int,
    seed: int,
    start: Weights | None,
    checkpoint: Path,
) -> Weights:
    """Return the weights of the trained segmenter."""
    pulse_filter = build_filter(features=len(FEATURES), units=filter_units)
    pulse_filter.set_weights(filter_weights)
    inputs, labels = labelled_output(pulse_filter, examples)
    keras.utils.set_random_seed(seed)
    network = build_segmenter(channels=len(INPUTS), units=units)
    learning_rate = started(network, start, 3e-3)
    trainee = keras.Model(network.input, network.get_layer("logits").output, name="segmenter")

    def loss(windows: tf.Tensor, reliable: tf.Tensor) -> tf.Tensor:
        return tf.reduce_mean(
            tf.nn.sigmoid_cross_entropy_with_logits(reliable, trainee(windows, training=True)[..., 0])
        )

    def batch(rng: np.random.Generator) -> list[Floats]:
        chosen, starts = rng.integers(len(inputs), size=_BATCH), rng.integers(inputs.shape[1] - WINDOW + 1, size=_BATCH)
        windows = [np.s_[example, start : start + WINDOW] for example, start in zip(chosen, starts, strict=True)]
        return [np.stack([array[window] for window in windows]) for array in (inputs, labels)]

    optimize(trainee, loss, batch, learning_rate, steps=steps, seed=seed, checkpoint=checkpoint, muon=True)
    return list(network.get_weights())


def labelled_output(pulse_filter: keras.Model, examples: Examples) -> tuple[Floats, Floats]:
    """Return the segmenter's inputs and labels for each example, led by the zeros that fill a window at the start."""
    lead = WINDOW - _SHORTEST
    shape = (len(examples), lead + examples.features.shape[1] - DELAY)
    inputs, labels = np.zeros((*shape, len(INPUTS)), np.float16), np.zeros(shape, np.float16)
    for first in range(0, len(examples), 256):
        part = slice(first, first + 256)
        features = examples.features[part]
        channels = named(FEATURES, features[:, :-DELAY]) | named(OUTPUTS, run_filter(pulse_filter, features))
        inputs[part, lead:] = stacked(with_derived(channels), INPUTS)
        labels[part, lead:] = (
            in_step(analytic(channels), examples.phase[part, :-DELAY]) * examples.present[part, :-DELAY]
        )
    return inputs, labels


def in_step(pulse: Complexes, true_phase: Floats) -> Floats:
    """Return 1 where the beats of `pulse` keep time with the true ones, and 0 elsewhere."""
    agreement = uniform_filter1d(np.cos(np.angle(pulse) - true_phase), _LABEL_SPAN, axis=-1)
    return np.asarray(agreement > _MIN_AGREEMENT, dtype=np.float32)
