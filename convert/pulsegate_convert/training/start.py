"""A model set whose filter and segmenter a training run begins with, in place of random weights."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest, NetworkEntry, read_checked
from pulsegate.inference.model_set import find_model_set

if TYPE_CHECKING:
    import keras


@dataclass(frozen=True)
class Start:
    """Its files have been checked."""

    folder: Path
    manifest: Manifest

    @classmethod
    def read(cls, name: str) -> Self:
        """Find a set by its name or folder."""
        folder = find_model_set(name)
        manifest = Manifest.read(folder)
        for entry in (manifest.filter, manifest.segmenter):
            read_checked(folder / entry.float_file, entry.float_sha256)
        return cls(folder, manifest)

    def network(self, entry: NetworkEntry, like: "keras.Model") -> "keras.Model":
        """Load one of its networks, which must have the shapes of `like`."""
        import keras

        network = keras.saving.load_model(self.folder / entry.float_file)
        if [weights.shape for weights in network.get_weights()] != [weights.shape for weights in like.get_weights()]:
            raise InputError(
                f"--start-from {self.folder}: its {like.name} has other layers or sizes than the one to be trained; "
                "give a set of the same design, and its --filter-units and --segmenter-units"
            )
        return network

    def added_to(self, provenance: dict[str, Any]) -> dict[str, Any]:
        """Return `provenance` with what the new set owes to this one."""
        own = self.manifest.provenance
        started: dict[str, Any] = {
            "filter": self.manifest.filter.float_sha256,
            "segmenter": self.manifest.segmenter.float_sha256,
            **{key: own[key] for key in ("training_data", "commands", "started_from") if key in own},
        }
        owed = sorted({*provenance["credits"], *own.get("credits", ())})
        return provenance | {"credits": owed, "started_from": started}
