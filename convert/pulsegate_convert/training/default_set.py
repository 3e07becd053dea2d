"""The steps that train the filter and the segmenter of the default design."""

from pathlib import Path

import keras

from pulsegate.dsp.features import FEATURES
from pulsegate.inference.manifest import UNCALIBRATED, Manifest
from pulsegate_convert.caching.steps import Training
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.networks.segmenter import build_segmenter
from pulsegate_convert.networks.streaming_filter import DELAY, OUTPUTS, build_filter
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.filter import train_filter
from pulsegate_convert.training.loop import Weights
from pulsegate_convert.training.run import Run
from pulsegate_convert.training.segmenter import INPUTS, train_segmenter


def filter_step(run: Run) -> Training[Weights]:
    """Return the training of the filter."""
    recipe, start = run.recipe, run.start and run.start.weights("filter", _device_filter(run))
    sizes = {"units": recipe.filter_units, "steps": recipe.filter_steps, "seed": recipe.seed}
    examples = run.examples(count=recipe.examples, stream=1, color=True)
    return Training(run.cache, train_filter, examples=examples, start=start, **sizes)


def segmenter_step(run: Run) -> Training[Weights]:
    """Return the training of the segmenter, on examples that the filter has not seen."""
    recipe, start = run.recipe, run.start and run.start.weights("segmenter", _device_segmenter(run))
    sizes = {"units": recipe.segmenter_units, "steps": recipe.segmenter_steps, "seed": recipe.seed}
    examples = run.examples(count=1 + recipe.examples // 3, stream=2, color=True)
    behind = {"filter_weights": filter_step(run), "filter_units": recipe.filter_units}
    return Training(run.cache, train_segmenter, examples=examples, start=start, **behind, **sizes)


def default_set(run: Run, folder: Path) -> Manifest:
    """Train both networks, write their float files into `folder`, and return a manifest that names them."""
    steps = filter_step(run), segmenter_step(run)
    pulse_filter, segmenter = _device_filter(run), _device_segmenter(run)
    for network, step in zip((pulse_filter, segmenter), steps, strict=True):
        network.set_weights(step.result())
    return Manifest(
        sample_rate_hz=RATE_HZ,
        color=True,
        filter=stage_float(folder, "filter", pulse_filter, FEATURES),
        filter_outputs=list(OUTPUTS),
        delay_samples=DELAY,
        segmenter=stage_float(folder, "segmenter", segmenter, INPUTS),
        **UNCALIBRATED,
    )


def _device_filter(run: Run) -> keras.Model:
    return build_filter(features=len(FEATURES), units=run.recipe.filter_units, streaming=True)


def _device_segmenter(run: Run) -> keras.Model:
    return build_segmenter(channels=len(INPUTS), units=run.recipe.segmenter_units, streaming=True)
