"""A model set: a filter, a segmenter and their manifest. A missing or damaged one is an error, never a fall-back."""

from dataclasses import dataclass
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, Manifest, NetworkEntry, read_checked
from pulsegate.inference.runtime import LiteNetwork, Network

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the sets inside the package; a checkout has them at its top.
SHIPPED = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parents[1] / "models"


@dataclass(frozen=True)
class ModelSet:
    """Loaded networks that fit their manifest. They keep no state, but serve one thread at a time."""

    manifest: Manifest
    filter: Network
    segmenter: Network
    confidence: Network | None = None

    def __post_init__(self) -> None:
        (length, inputs), (block, outputs) = self.filter.input_shape, self.filter.output_shape
        if (inputs, outputs) != (len(self.manifest.filter.inputs), len(self.manifest.filter_outputs)) or block > length:
            raise ValueError("the filter's tensors do not fit the channels in the manifest")
        window, inputs = self.segmenter.input_shape
        if inputs != len(self.manifest.segmenter.inputs) or self.segmenter.output_shape != (window, 1):
            raise ValueError("the segmenter's tensors do not fit the channels in the manifest")
        features = len(self.manifest.judge.inputs) if self.manifest.judge else 0
        if self.confidence and (self.confidence.input_shape, self.confidence.output_shape) != ((1, features), (1, 1)):
            raise ValueError("the judge's tensors do not fit the features in the manifest")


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
        confidence = load(manifest.judge) if manifest.judge else None
        return ModelSet(manifest, load(manifest.filter), load(manifest.segmenter), confidence)
    except (ValueError, RuntimeError, TypeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{folder}: cannot use this model set ({cause}); quantize it again") from error
