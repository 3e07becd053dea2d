"""Trains a model set of either design, resuming from its checkpoints."""

import logging
import shutil
from dataclasses import replace
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME
from pulsegate_convert.store import commit
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.start import Start

log = logging.getLogger(__name__)


def train_set(folder: Path, design: str, recipe: Recipe, data: TrainingData, start: Start | None = None) -> None:
    """Train the networks, and write the float set into `folder`."""
    if (folder / MANIFEST_NAME).exists():
        raise InputError(f"{folder}: already holds a model set; give another --out")
    flags = ("" if design == "default" else f"--design {design} ") + recipe.flags()
    if start:
        provenance = start.added_to(data.provenance(f"--start-from {start.folder.resolve().name} {flags}"))
    else:
        provenance = data.provenance(flags)
    checkpoints = folder / "checkpoints"
    _claim(checkpoints, provenance["commands"][0])

    from pulsegate_convert.training.default_set import train_default_set
    from pulsegate_convert.training.paper_set import train_paper_set

    train = {"default": train_default_set, "paper": train_paper_set}[design]
    commit(folder, replace(train(folder, checkpoints, recipe, data, start), provenance=provenance))
    shutil.rmtree(checkpoints)
    log.info("trained; now run: pulsegate-convert quantize %s", folder)


def _claim(checkpoints: Path, command: str) -> None:
    """Warn of another run's checkpoints: the manifest will name a command that did not make all of its weights."""
    checkpoints.mkdir(parents=True, exist_ok=True)
    note = checkpoints / "command.txt"
    if note.exists() and any(checkpoints.glob("*.npz")) and (begun := note.read_text(encoding="utf-8")) != command:
        log.warning("%s: begun by '%s', which is not this command; move them away to start afresh", checkpoints, begun)
    note.write_text(command, encoding="utf-8")
