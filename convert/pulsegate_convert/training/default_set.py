"""Trains a model set of the default design."""

from dataclasses import replace
from pathlib import Path

import keras

from pulsegate.dsp.features import FEATURES
from pulsegate.inference.confidence.features import CONFIDENCE_FEATURES
from pulsegate.inference.manifest import Manifest, NetworkEntry
from pulsegate_convert.networks.confidence import build_confidence_model
from pulsegate_convert.networks.segmenter import build_segmenter
from pulsegate_convert.networks.streaming_filter import DELAY, OUTPUTS, RATE_HZ, build_filter
from pulsegate_convert.store import UNCALIBRATED, stage_float
from pulsegate_convert.training.confidence import train_confidence_model
from pulsegate_convert.training.confidence_dataset import confidence_dataset
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.filter import train_filter
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.segmenter import INPUTS, train_segmenter
from pulsegate_convert.training.signal_networks import SignalNetworks
from pulsegate_convert.training.start import Start


def train_default_set(
    folder: Path, checkpoints: Path, recipe: Recipe, data: TrainingData, start: Start | None
) -> Manifest:
    """Train the networks, write their float files into `folder`, and return the manifest that names them."""
    device_filter = build_filter(features=len(FEATURES), units=recipe.filter_units, streaming=True)
    device_segmenter = build_segmenter(channels=len(INPUTS), units=recipe.segmenter_units, streaming=True)
    first_filter = start.network(start.manifest.filter, device_filter) if start else None
    first_segmenter = start.network(start.manifest.segmenter, device_segmenter) if start else None
    pulse_filter = train_filter(
        data.examples(count=recipe.examples, seed=2 * recipe.seed, color=True),
        rate_hz=RATE_HZ,
        units=recipe.filter_units,
        steps=recipe.filter_steps,
        seed=recipe.seed,
        checkpoint=checkpoints / "filter.npz",
        start=first_filter,
    )
    segmenter = train_segmenter(
        pulse_filter,
        data.examples(count=1 + recipe.examples // 2, seed=2 * recipe.seed + 1, color=True),
        units=recipe.segmenter_units,
        steps=recipe.segmenter_steps,
        seed=recipe.seed,
        checkpoint=checkpoints / "segmenter.npz",
        start=first_segmenter,
    )
    device_filter.set_weights(pulse_filter.get_weights())
    device_segmenter.set_weights(segmenter.get_weights())
    manifest = Manifest(
        sample_rate_hz=RATE_HZ,
        color=True,
        filter=stage_float(folder, "filter", device_filter, FEATURES),
        filter_outputs=list(OUTPUTS),
        delay_samples=DELAY,
        segmenter=stage_float(folder, "segmenter", device_segmenter, INPUTS),
        **UNCALIBRATED,
    )
    if not recipe.judge_cases:
        return manifest
    networks = SignalNetworks(manifest, pulse_filter, segmenter)
    return replace(manifest, judge=add_confidence_model(folder, checkpoints, recipe, data, networks))


def add_confidence_model(
    folder: Path,
    checkpoints: Path,
    recipe: Recipe,
    data: TrainingData,
    networks: SignalNetworks,
    start: keras.Model | None = None,
) -> NetworkEntry:
    """Train the confidence model on the mistakes of `networks`, and write its float file into `folder`."""
    dataset = confidence_dataset(checkpoints, networks, data, count=recipe.judge_cases, seed=recipe.seed)
    trained = train_confidence_model(
        dataset, steps=recipe.judge_steps, seed=recipe.seed, checkpoint=checkpoints / "judge.npz", start=start
    )
    network = build_confidence_model(features=len(CONFIDENCE_FEATURES), streaming=True)
    network.set_weights(trained.get_weights())
    return stage_float(folder, "judge", network, CONFIDENCE_FEATURES)
