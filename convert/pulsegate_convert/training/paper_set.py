"""Trains a model set with the published architectures."""

from functools import partial
from pathlib import Path

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.channels import analytic
from pulsegate.inference.manifest import Manifest
from pulsegate_convert.datasets.signals import RATE_HZ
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
from pulsegate_convert.training.segmenter import in_step
from pulsegate_convert.training.start import Start

_DELAY = 10  # samples of look-ahead, about half a beat
_GATE_INPUTS = ("signal", "waveform")
_GATE_EXAMPLES = 0.8  # as a share of the filter's examples
_MANY_TO_ONE_STEPS = 0.1  # as a share of the steps of the many-to-many filter, from whose weights it starts
_QUALITY_STEPS = 2  # for each step of the segmenter, which costs far more
_FILLING_SHARE = 0.2  # of examples are led by zeros, as the device's window is while it fills


def train_paper_set(
    folder: Path, checkpoints: Path, recipe: Recipe, data: TrainingData, start: Start | None
) -> Manifest:
    """Train all four networks, write their float files into `folder`, and return the manifest that names them.

    The filter and the segmenter are fine-tuned from `start`, if it is given. Its quality score is kept.
    """
    device_filter = build_paper_filter(units=recipe.filter_units, streaming=True)
    device_segmenter = build_paper_segmenter(channels=len(_GATE_INPUTS), units=recipe.segmenter_units, window=WINDOW)
    batch_forecaster = build_paper_filter(units=recipe.filter_units)
    first_segmenter = start.network(start.manifest.segmenter, device_segmenter) if start else None
    first_filter = start.network(start.manifest.filter, device_filter) if start else None
    pulse_filter, forecaster = _train_filters(checkpoints, recipe, data, first_filter)
    unseen = data.examples(count=1 + int(_GATE_EXAMPLES * recipe.examples), seed=2 * recipe.seed + 1, color=False)
    if start and QUALITY in start.manifest.extras:
        quality = start.network(start.manifest.extras[QUALITY], build_quality())
    else:
        quality = _train_quality(checkpoints, recipe, data, unseen)
    segmenter = _train_segmenter(checkpoints, recipe, _labelled_output(pulse_filter, unseen), first_segmenter)
    return Manifest(
        sample_rate_hz=RATE_HZ,
        color=False,
        filter=stage_float(folder, "filter", _with_weights_of(pulse_filter, device_filter), ["signal"]),
        filter_outputs=["waveform"],
        delay_samples=_DELAY,
        segmenter=stage_float(folder, "segmenter", _with_weights_of(segmenter, device_segmenter), _GATE_INPUTS),
        extras={
            MANY_TO_ONE: stage_float(folder, MANY_TO_ONE, _with_weights_of(forecaster, batch_forecaster), ["signal"]),
            QUALITY: stage_float(folder, QUALITY, _with_weights_of(quality, build_quality(window=WINDOW)), ["signal"]),
        },
        **UNCALIBRATED,
    )


def _train_filters(
    checkpoints: Path, recipe: Recipe, data: TrainingData, start: keras.Model | None
) -> tuple[keras.Model, keras.Model]:
    examples = data.examples(count=recipe.examples, seed=2 * recipe.seed, color=False)
    pairs = examples.features[..., 0], examples.waveform
    pulse_filter = train_many_to_many(
        *pairs,
        delay=_DELAY,
        units=recipe.filter_units,
        steps=recipe.filter_steps,
        seed=recipe.seed,
        checkpoint=checkpoints / "filter.npz",
        start=start,
    )
    steps = max(1, round(_MANY_TO_ONE_STEPS * recipe.filter_steps))
    checkpoint = checkpoints / f"{MANY_TO_ONE}.npz"
    return pulse_filter, train_many_to_one(
        *pairs, start=pulse_filter, steps=steps, seed=recipe.seed, checkpoint=checkpoint
    )


def _labelled_output(pulse_filter: keras.Model, examples: Examples) -> list[Floats]:
    """Return, for each example, rows of the filter's input, its output, and whether that is in phase with the truth.

    The paper labels each peak by its time and then corrects the labels by eye. Uncorrected, a quarter of the peaks of
    pure noise count as reliable, so the labels here come from the phase error over 3 s.
    """
    signals = examples.features[..., 0]
    labelled_rows = []
    for index, output in enumerate(filter_rows(pulse_filter, signals)[:, _DELAY:]):
        known = np.s_[index, :-_DELAY]
        reliable = in_step(analytic({"waveform": output}), examples.phase[known]) * examples.present[known]
        lead = WINDOW * 4 // 5 if index % round(1 / _FILLING_SHARE) == 0 else 0
        labelled_rows.append(np.pad(np.column_stack([signals[known], output, reliable]), ((lead, 0), (0, 0))))
    return labelled_rows


def _train_segmenter(checkpoints: Path, recipe: Recipe, rows: list[Floats], start: keras.Model | None) -> keras.Model:
    keras.utils.set_random_seed(recipe.seed)
    network = build_paper_segmenter(channels=len(_GATE_INPUTS), units=recipe.segmenter_units)
    if start:
        network.set_weights(start.get_weights())
    checkpoint = checkpoints / "segmenter.npz"
    train_classifier(
        network, rows, steps=recipe.segmenter_steps, learning_rate=3e-3, seed=recipe.seed, checkpoint=checkpoint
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


def _with_weights_of(trained: keras.Model, form: keras.Model) -> keras.Model:
    """Return `form` with the trained weights, rounded to half precision so that its file packs to half the size."""
    form.set_weights([weights.astype(np.float16).astype(np.float32) for weights in trained.get_weights()])
    return form
