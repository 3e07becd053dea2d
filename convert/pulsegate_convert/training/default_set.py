"""Trains a model set of the default design."""

import logging
import shutil
from pathlib import Path

from pulsegate.dsp.features import FEATURES
from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, Manifest
from pulsegate_convert.datasets.contact import credits_for, read_contact
from pulsegate_convert.networks.segmenter import build_segmenter
from pulsegate_convert.networks.streaming_filter import DELAY, OUTPUTS, build_filter
from pulsegate_convert.simulation.beats import generated_library, library_from
from pulsegate_convert.simulation.examples import simulate
from pulsegate_convert.store import commit, stage_float
from pulsegate_convert.training.filter import train_filter
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.segmenter import INPUTS, train_segmenter

log = logging.getLogger(__name__)

RATE_HZ = 25.0
_LENGTH = 800  # samples: long enough for the filter to learn to hold a rate through a disturbance
# Until a set is calibrated, its confidence is the segmenter's own trust, and its gate is strict.
_THRESHOLD, _CONFIDENCE_MAP = 0.9, [1.0, 0.0]


def train_default_set(folder: Path, recipe: Recipe, *, contact: Path | None) -> None:
    """Train both networks, resuming from any checkpoints in `folder`, and write the float set there."""
    if (folder / MANIFEST_NAME).exists():
        raise InputError(f"{folder}: already holds a model set; give another --out")
    library = library_from(read_contact(contact)) if contact else generated_library()
    checkpoints = folder / "checkpoints"
    checkpoints.mkdir(parents=True, exist_ok=True)
    pulse_filter = train_filter(
        simulate(library, count=recipe.examples, length=_LENGTH, rate_hz=RATE_HZ, seed=2 * recipe.seed),
        rate_hz=RATE_HZ,
        units=recipe.filter_units,
        steps=recipe.filter_steps,
        seed=recipe.seed,
        checkpoint=checkpoints / "filter.npz",
    )
    segmenter = train_segmenter(
        pulse_filter,
        simulate(library, count=recipe.examples, length=_LENGTH, rate_hz=RATE_HZ, seed=2 * recipe.seed + 1),
        units=recipe.segmenter_units,
        steps=recipe.segmenter_steps,
        seed=recipe.seed,
        checkpoint=checkpoints / "segmenter.npz",
    )
    device_filter = build_filter(features=len(FEATURES), units=recipe.filter_units, streaming=True)
    device_filter.set_weights(pulse_filter.get_weights())
    device_segmenter = build_segmenter(channels=len(INPUTS), units=recipe.segmenter_units, streaming=True)
    device_segmenter.set_weights(segmenter.get_weights())
    source = f" --contact {contact.resolve().name}" if contact else ""
    manifest = Manifest(
        sample_rate_hz=RATE_HZ,
        color=True,
        filter=stage_float(folder, "filter", device_filter, FEATURES),
        filter_outputs=list(OUTPUTS),
        delay_samples=DELAY,
        segmenter=stage_float(folder, "segmenter", device_segmenter, INPUTS),
        threshold=_THRESHOLD,
        confidence_map=_CONFIDENCE_MAP,
        provenance={
            "training_data": "simulation, driven by " + ("finger pulse" if contact else "generated beats"),
            "credits": credits_for(contact) if contact else [],
            "commands": [f"pulsegate-convert train --out DIR{source} {recipe.flags()}"],
        },
    )
    commit(folder, manifest)
    shutil.rmtree(checkpoints)
    log.info("trained; now run: pulsegate-convert quantize %s", folder)
