"""Trains a model set with the published architectures."""

from functools import partial
from pathlib import Path

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate_convert.datasets.signals import RATE_HZ
from pulsegate_convert.methods.peak_labels import reliable_samples
from pulsegate_convert.methods.peaks import pulse_beats_s
from pulsegate_convert.networks.batches import filter_rows
from pulsegate_convert.networks.paper_filter import build_paper_filter
from pulsegate_convert.networks.paper_segmenter import build_paper_segmenter
from pulsegate_convert.networks.quality import build_quality
from pulsegate_convert.store import MANY_TO_ONE, QUALITY, UNCALIBRATED, stage_float
from pulsegate_convert.training.classifier import WINDOW, train_classifier
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.examples import Examples
from pulsegate_convert.training.paper_filter import train_many_to_many, train_many_to_one
from pulsegate_convert.training.quality import labelled, labelled_contact, train_quality
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.start import Start

_DELAY = 10  # samples of hindsight, about half a beat
_GATE_INPUTS = ("signal", "waveform")
_GATE_EXAMPLES = 0.3  # of the filter's number; the gates train for fewer steps
_MANY_TO_ONE_STEPS = 0.1  # of the filter's, from whose weights it starts
_QUALITY_STEPS = 2  # for each of the segmenter's, which cost twenty times as much
_FILLING_SHARE = 0.2  # of examples are led by zeros, as the device's window is while it fills


def train_paper_set(
    folder: Path, checkpoints: Path, recipe: Recipe, data: TrainingData, start: Start | None
) -> Manifest:
    """Train all four networks, write their float files into `folder`, and return the manifest that names them.

    The two filters of `start` are kept as they are, and its segmenter is refined.
    """
    device_filter = build_paper_filter(units=recipe.filter_units, streaming=True)
    device_segmenter = build_paper_segmenter(channels=len(_GATE_INPUTS), units=recipe.segmenter_units, window=WINDOW)
    batch_forecaster = build_paper_filter(units=recipe.filter_units)
    first_segmenter = start.network(start.manifest.segmenter, device_segmenter) if start else None
    pulse_filter, forecaster = _kept_filters(start, recipe) if start else _train_filters(checkpoints, recipe, data)
    unseen = data.examples(count=1 + int(_GATE_EXAMPLES * recipe.examples), seed=2 * recipe.seed + 1, color=False)
    quality = _train_quality(checkpoints, recipe, data, unseen)
    segmenter = _train_segmenter(checkpoints, recipe, _marked(pulse_filter, unseen), first_segmenter)
    return Manifest(
        sample_rate_hz=RATE_HZ,
        color=False,
        filter=stage_float(folder, "filter", _holding(pulse_filter, device_filter), ["signal"]),
        filter_outputs=["waveform"],
        delay_samples=_DELAY,
        segmenter=stage_float(folder, "segmenter", _holding(segmenter, device_segmenter), _GATE_INPUTS),
        extras={
            MANY_TO_ONE: stage_float(folder, MANY_TO_ONE, _holding(forecaster, batch_forecaster), ["signal"]),
            QUALITY: stage_float(folder, QUALITY, _holding(quality, build_quality(window=WINDOW)), ["signal"]),
        },
        **UNCALIBRATED,
    )


def _train_filters(checkpoints: Path, recipe: Recipe, data: TrainingData) -> tuple[keras.Model, keras.Model]:
    examples = data.examples(count=recipe.examples, seed=2 * recipe.seed, color=False)
    pairs = examples.features[..., 0], examples.waveform
    pulse_filter = train_many_to_many(
        *pairs,
        delay=_DELAY,
        units=recipe.filter_units,
        steps=recipe.filter_steps,
        seed=recipe.seed,
        checkpoint=checkpoints / "filter.npz",
    )
    steps = max(1, round(_MANY_TO_ONE_STEPS * recipe.filter_steps))
    checkpoint = checkpoints / f"{MANY_TO_ONE}.npz"
    return pulse_filter, train_many_to_one(
        *pairs, start=pulse_filter, steps=steps, seed=recipe.seed, checkpoint=checkpoint
    )


def _kept_filters(start: Start, recipe: Recipe) -> tuple[keras.Model, keras.Model]:
    if MANY_TO_ONE not in start.manifest.extras:
        raise InputError(f"--start-from {start.folder}: it has no many-to-one filter; give a set of the paper design")
    pulse_filter = build_paper_filter(units=recipe.filter_units)
    pulse_filter.set_weights(start.network(start.manifest.filter, pulse_filter).get_weights())
    return pulse_filter, start.network(start.manifest.extras[MANY_TO_ONE], pulse_filter)


def _marked(pulse_filter: keras.Model, examples: Examples) -> list[Floats]:
    """Return, for each example, rows of the filter's input, its output, and whether that output's beats are true."""
    signals = examples.features[..., 0]
    marked = []
    for index, output in enumerate(filter_rows(pulse_filter, signals)[:, _DELAY:]):
        beats_s = pulse_beats_s(examples.waveform[index].astype(float), RATE_HZ)
        reliable = reliable_samples(output, RATE_HZ, beats_s, aligned=True) * examples.present[index, :-_DELAY]
        lead = WINDOW * 4 // 5 if index % round(1 / _FILLING_SHARE) == 0 else 0
        marked.append(np.pad(np.column_stack([signals[index, :-_DELAY], output, reliable]), ((lead, 0), (0, 0))))
    return marked


def _train_segmenter(checkpoints: Path, recipe: Recipe, marked: list[Floats], start: keras.Model | None) -> keras.Model:
    keras.utils.set_random_seed(recipe.seed)
    network = build_paper_segmenter(channels=len(_GATE_INPUTS), units=recipe.segmenter_units)
    if start:
        network.set_weights(start.get_weights())
    checkpoint = checkpoints / "segmenter.npz"
    train_classifier(
        network, marked, steps=recipe.segmenter_steps, learning_rate=3e-3, seed=recipe.seed, checkpoint=checkpoint
    )
    return network


def _train_quality(checkpoints: Path, recipe: Recipe, data: TrainingData, examples: Examples) -> keras.Model:
    camera = [labelled(signal, signal) for signal in examples.features[..., 0].astype(float)]
    for rows, present in zip(camera, examples.present, strict=True):
        rows[:, 1] *= present
    contact = labelled_contact(data.records)
    train = partial(train_quality, steps=_QUALITY_STEPS * recipe.segmenter_steps, seed=recipe.seed)
    first = train(contact, start=None, checkpoint=checkpoints / "quality-contact.npz") if contact else None
    return train(contact, camera, start=first, checkpoint=checkpoints / "quality-both.npz")


def _holding(trained: keras.Model, form: keras.Model) -> keras.Model:
    """Return `form` with the trained weights, rounded to half precision so that its file packs to half the size."""
    form.set_weights([weights.astype(np.float16).astype(np.float32) for weights in trained.get_weights()])
    return form
