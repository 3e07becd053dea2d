"""Writes model sets so that a failed or interrupted run leaves the old set whole.

Each network file has its checksum in its name, so a new one never overwrites an old one. Replacing the manifest is
then the single step that switches sets.
"""

import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pulsegate.inference.manifest import MANIFEST_NAME, Manifest, NetworkEntry, checksum, read_checked
from pulsegate_convert.files import write_atomically

if TYPE_CHECKING:
    import keras

MANY_TO_ONE, QUALITY = "many_to_one", "quality"  # the extras of a set of the paper design


def stage(folder: Path, role: str, suffix: str, content: bytes) -> tuple[str, str]:
    """Write a network's file beside the present set, and return its name and checksum."""
    sha256 = checksum(content)
    name = f"{role}-{sha256[:8]}{suffix}"
    write_atomically(folder / name, content)
    return name, sha256


def stage_float(folder: Path, role: str, model: "keras.Model", inputs: Iterable[str]) -> NetworkEntry:
    """Write a Keras model, in the form that the device calls, and return its entry for the manifest."""
    name, sha256 = stage(folder, role, ".keras", saved(model))
    return NetworkEntry(inputs=list(inputs), float_file=name, float_sha256=sha256)


def stage_copy(source: Path, folder: Path, role: str, entry: NetworkEntry) -> NetworkEntry:
    """Copy a network's files from the set in `source`, and return its entry for the manifest."""
    float_file, _ = stage(folder, role, ".keras", read_checked(source / entry.float_file, entry.float_sha256))
    file = entry.file and stage(folder, role, ".tflite", read_checked(source / entry.file, entry.sha256))[0]
    return replace(entry, float_file=float_file, file=file)


def with_entries(manifest: Manifest, entries: Mapping[str, NetworkEntry]) -> Manifest:
    """Return `manifest` with these networks, which are named as in `Manifest.entries`."""
    roles: dict[str, Any] = {name: entry for name, entry in entries.items() if name not in manifest.extras}
    return replace(manifest, **roles, extras={name: entries.get(name, old) for name, old in manifest.extras.items()})


def saved(model: "keras.Model") -> bytes:
    """Return the content of a model's `.keras` file."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.keras")
        model.save(path)
        return path.read_bytes()


def commit(folder: Path, manifest: Manifest) -> None:
    """Switch the set to `manifest`, and remove the files that only the old manifest named."""
    old = _files(Manifest.read(folder)) if (folder / MANIFEST_NAME).exists() else set()
    write_atomically(folder / MANIFEST_NAME, manifest.to_json().encode())
    for name in old - _files(manifest):
        (folder / Path(name).name).unlink(missing_ok=True)


def _files(manifest: Manifest) -> set[str]:
    return {name for entry in manifest.entries.values() for name in (entry.file, entry.float_file) if name}
