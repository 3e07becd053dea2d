"""Which model set runs, for `health`, the metrics, the log and `doctor`."""

from dataclasses import dataclass
from typing import Self

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, checksum
from pulsegate.inference.model_set import ModelSet, find_model_set

UNCALIBRATED = "not calibrated, so its confidence may be far too high; run 'pulsegate-convert calibrate' on it"


@dataclass(frozen=True)
class ModelIdentity:
    """The attributes are the keys of `models` in `health`."""

    name: str
    """That of its folder."""
    sha256: str
    """Of its manifest, which holds the checksum of each network."""
    calibrated: bool

    @classmethod
    def of(cls, setting: str, models: ModelSet) -> Self:
        """Identify the set that was just loaded for the setting `[measure] models`."""
        folder = find_model_set(setting)
        try:
            manifest = (folder / MANIFEST_NAME).read_bytes()
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}; restore the model set, or reinstall") from error
        return cls(folder.resolve().name, checksum(manifest), "calibration" in models.manifest.provenance)

    def __str__(self) -> str:
        return f"{self.name} (sha256 {self.sha256[:12]})"
