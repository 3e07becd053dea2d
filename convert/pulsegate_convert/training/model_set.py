"""Trains a model set of either design, resuming from its checkpoints."""

import logging
import shutil
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, NetworkEntry
from pulsegate_convert.store import commit, stage_copy, with_entries
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.recipe import PARTS, Recipe
from pulsegate_convert.training.start import Start

log = logging.getLogger(__name__)

Part = Callable[[Path, Path], NetworkEntry]
"""Trains one of `PARTS`, given the set's folder and that of the checkpoints, and returns its entry."""


def train_set(
    folder: Path, design: str, recipe: Recipe, data: TrainingData, start: Start | None, parts: Mapping[str, Part]
) -> None:
    """Train the heart rate's networks and `parts`, and write the float set into `folder`. Other parts are `start`'s."""
    flags = ("" if design == "default" else f"--design {design} ") + recipe.flags()
    if start:
        provenance = start.added_to(data.provenance(f"--start-from {start.folder.resolve().name} {flags}"))
    else:
        provenance = data.provenance(flags)
    checkpoints = _claim(folder, provenance["commands"][0])
    entries = _copies(start, folder, set(PARTS) - set(parts)) if start else {}

    from pulsegate_convert.training.default_set import train_default_set
    from pulsegate_convert.training.paper_set import train_paper_set

    train = {"default": train_default_set, "paper": train_paper_set}[design]
    manifest = replace(train(folder, checkpoints, recipe, data, start), provenance=provenance)
    entries |= {role: part(folder, checkpoints) for role, part in parts.items()}
    commit(folder, with_entries(manifest, entries))
    shutil.rmtree(checkpoints)
    log.info("trained; now run: pulsegate-convert quantize %s", folder)


def train_part(folder: Path, role: str, part: Part, start: Start) -> None:
    """Train one network, and write it into `folder` with copies of all the others of `start`."""
    checkpoints = _claim(folder, f"pulsegate-convert train --only {role}")
    entries = _copies(start, folder, set(start.manifest.entries) - {role})
    commit(folder, with_entries(start.manifest, entries | {role: part(folder, checkpoints)}))
    shutil.rmtree(checkpoints)
    log.info("trained; now run: pulsegate-convert quantize %s --only %s", folder, role)


def _copies(start: Start, folder: Path, roles: Container[str]) -> dict[str, NetworkEntry]:
    kept = {role: entry for role, entry in start.manifest.entries.items() if role in roles}
    return {role: stage_copy(start.folder, folder, role, entry) for role, entry in kept.items()}


def _claim(folder: Path, command: str) -> Path:
    """Return the folder for checkpoints. Warn of another run's, as `command` will not have made all the weights."""
    if (folder / MANIFEST_NAME).exists():
        raise InputError(f"{folder}: already holds a model set; give another --out")
    checkpoints = folder / "checkpoints"
    checkpoints.mkdir(parents=True, exist_ok=True)
    note = checkpoints / "command.txt"
    if note.exists() and any(checkpoints.glob("*.npz")) and (begun := note.read_text(encoding="utf-8")) != command:
        log.warning("%s: begun by '%s', which is not this command; move them away to start afresh", checkpoints, begun)
    note.write_text(command, encoding="utf-8")
    return checkpoints
