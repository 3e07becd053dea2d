"""Writes model sets so that a failed or interrupted run leaves the old set whole.

Each network file has its checksum in its name, so a new one never overwrites an old one. Replacing the manifest is
then the single step that switches sets.
"""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pulsegate.inference.manifest import MANIFEST_NAME, Manifest, NetworkEntry, checksum

if TYPE_CHECKING:
    import keras


def stage(folder: Path, role: str, suffix: str, content: bytes) -> tuple[str, str]:
    """Write a network's file beside the present set, and return its name and checksum."""
    sha256 = checksum(content)
    name = f"{role}-{sha256[:8]}{suffix}"
    _write(folder / name, content)
    return name, sha256


def stage_float(folder: Path, role: str, model: "keras.Model", inputs: Iterable[str]) -> NetworkEntry:
    """Write a Keras model, in the form that the device calls, and return its entry for the manifest."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.keras")
        model.save(path)
        name, sha256 = stage(folder, role, ".keras", path.read_bytes())
    return NetworkEntry(inputs=list(inputs), float_file=name, float_sha256=sha256)


def commit(folder: Path, manifest: Manifest) -> None:
    """Switch the set to `manifest`, and remove the files that only the old manifest named."""
    old = _files(Manifest.read(folder)) if (folder / MANIFEST_NAME).exists() else set()
    _write(folder / MANIFEST_NAME, manifest.to_json().encode())
    for name in old - _files(manifest):
        (folder / Path(name).name).unlink(missing_ok=True)


def _files(manifest: Manifest) -> set[str]:
    return {name for entry in (manifest.filter, manifest.segmenter) for name in (entry.file, entry.float_file) if name}


def _write(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
