"""A model set: its networks and their manifest. A missing or damaged one is an error, never a fall-back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, OPTIONAL_ROLES, Manifest, NetworkEntry, read_checked
from pulsegate.inference.runtime import LiteNetwork, Network
from pulsegate.inference.scene.model import SceneNetwork

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the sets inside the package; a checkout has them at its top.
SHIPPED = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parents[1] / "models"


@dataclass(frozen=True)
class ModelSet:
    """Loaded networks that fit their manifest. They keep no state, but serve one thread at a time."""

    manifest: Manifest
    filter: Network
    segmenter: Network
    optional: Mapping[str, Network] = field(default_factory=dict)
    """By role, as in `Manifest.optional`."""

    def __post_init__(self) -> None:
        (length, inputs), (block, outputs) = self.filter.input_shape, self.filter.output_shape
        if (inputs, outputs) != (len(self.manifest.filter.inputs), len(self.manifest.filter_outputs)) or block > length:
            raise ValueError("the filter's tensors do not fit the channels in the manifest")
        window, inputs = self.segmenter.input_shape
        if inputs != len(self.manifest.segmenter.inputs) or self.segmenter.output_shape != (window, 1):
            raise ValueError("the segmenter's tensors do not fit the channels in the manifest")
        for name, network in self.optional.items():
            role, (rows, inputs) = OPTIONAL_ROLES[name], network.input_shape
            fits = inputs == len(self.manifest.optional[name].inputs) and rows >= role.new_rows
            if not fits or network.output_shape != role.output_shape:
                raise ValueError(f"the {name} network's tensors do not fit the features in the manifest")

    @property
    def confidence(self) -> Network | None:
        """The heart rate's confidence model."""
        return self.optional.get("judge")

    @cached_property
    def scene(self) -> SceneNetwork:
        """The set's own scene model, or else the default set's, which then refuses what that set's gate would."""
        if self.manifest.scene:
            return SceneNetwork(self.optional["scene"], self.manifest.scene.inputs)
        lender = load_model_set("default")
        threshold, (slope, offset, *_) = lender.manifest.threshold, lender.manifest.confidence_map
        return replace(lender.scene, veto_logit=(math.log(threshold / (1 - threshold)) - offset) / slope)


def find_model_set(name: str | Path) -> Path:
    """Return the folder of a shipped set, given its name, or else the folder `name`."""
    shipped = sorted(path.parent.name for path in SHIPPED.glob(f"*/{MANIFEST_NAME}"))
    if name in shipped:
        return SHIPPED / name
    if not Path(name).is_dir():
        raise InputError(f"{name}: no such model set; give a folder, or one of: {', '.join(shipped)}")
    return Path(name)


def load_model_set(name: str | Path, *, runtime: str | None = None) -> ModelSet:
    """Load and check a set, by name or folder."""
    folder = find_model_set(name)
    manifest = Manifest.read(folder)

    def load(entry: NetworkEntry) -> Network:
        if entry.file is None:
            raise InputError(f"{folder}: not quantized yet; run 'pulsegate-convert quantize {folder}'")
        return LiteNetwork(read_checked(folder / entry.file, entry.sha256), runtime=runtime)

    try:
        optional = {name: load(entry) for name, entry in manifest.optional.items()}
        return ModelSet(manifest, load(manifest.filter), load(manifest.segmenter), optional)
    except (ValueError, RuntimeError, TypeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{folder}: cannot use this model set ({cause}); quantize it again") from error
