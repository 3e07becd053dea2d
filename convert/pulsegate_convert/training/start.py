"""A model set whose weights a training run begins with, in place of random ones."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest, read_checked
from pulsegate.inference.model_set import find_model_set

if TYPE_CHECKING:
    import keras


@dataclass(frozen=True)
class Start:
    """The set that `--start-from` names. The checksums of its filter and its segmenter have been checked."""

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

    def weights(self, role: str, like: "keras.Model") -> list[Floats]:
        """Load the weights of one of its networks, which must have the shapes of `like`."""
        from pulsegate_convert.networks.float_network import load_float

        weights = list(load_float(self.folder, self.manifest.entries[role]).get_weights())
        if [each.shape for each in weights] != [each.shape for each in like.get_weights()]:
            raise InputError(
                f"--start-from {self.folder}: its {like.name} has other layers or sizes than the one to be trained; "
                "give a set of the same design, and its --filter-units and --segmenter-units"
            )
        return weights

    def added_to(self, provenance: dict[str, Any]) -> dict[str, Any]:
        """Return `provenance` with what the new set owes to this one."""
        own = self.manifest.provenance
        started = {role: self.manifest.entries[role].float_sha256 for role in ("filter", "segmenter")}
        started |= {key: own[key] for key in ("training_data", "commands", "started_from") if key in own}
        owed = sorted({*provenance["credits"], *own.get("credits", ())})
        return provenance | {"credits": owed, "started_from": started}
