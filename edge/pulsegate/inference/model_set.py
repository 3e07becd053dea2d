"""A model set: its networks and their manifest. A missing or damaged one is an error, never a fall-back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, UNCALIBRATED, Manifest, NetworkEntry, read_checked
from pulsegate.inference.posterior.model import Posterior
from pulsegate.inference.roles import role_of
from pulsegate.inference.runtime import LiteNetwork, Network
from pulsegate.inference.window import RateCheck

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
            role, (rows, inputs) = role_of(name), network.input_shape
            fits = inputs == len(self.manifest.optional[name].inputs) and rows >= role.new_rows
            if not fits or network.output_shape != role.output_shape:
                raise ValueError(f"the {name} network's tensors do not fit the features in the manifest")

    def new_check(self) -> RateCheck:
        """Return what checks the rates of one signal."""
        if not self.manifest.is_legacy:
            return self.new_posterior()
        from pulsegate.inference.legacy.check import LegacyCheck

        return LegacyCheck(self)

    def new_posterior(self) -> Posterior:
        """Return the set's own posterior, or else that of the default set."""
        owner = self if self.manifest.posterior else self._default
        assert owner.manifest.posterior
        inputs = owner.manifest.posterior.inputs
        return Posterior(owner.optional["posterior"], inputs, rate_hz=self.manifest.sample_rate_hz)

    @cached_property
    def _default(self) -> "ModelSet":
        return load_model_set("default")


def find_model_set(name: str | Path) -> Path:
    """Return the folder of a shipped set, given its name, or else the folder `name`."""
    shipped = sorted(path.parent.name for path in SHIPPED.glob(f"*/{MANIFEST_NAME}"))
    if name in shipped:
        return SHIPPED / name
    if not Path(name).is_dir():
        raise InputError(f"{name}: no such model set; give a folder, or one of: {', '.join(shipped)}")
    return Path(name)


def with_shipped_calibration(manifest: Manifest) -> Manifest:
    """Return `manifest` with the threshold and the confidence that were fitted to the default set's posterior."""
    shipped = Manifest.read(SHIPPED / "default")
    provenance = {key: value for key, value in manifest.provenance.items() if key != "calibration"}
    numbers = {name: getattr(shipped, name) for name in UNCALIBRATED}
    return replace(manifest, **numbers, provenance=provenance)


def load_model_set(name: str | Path, *, runtime: str | None = None) -> ModelSet:
    """Load and check a set, by name or folder."""
    folder = find_model_set(name)
    manifest = Manifest.read(folder)
    if not (manifest.posterior or manifest.is_legacy):
        manifest = with_shipped_calibration(manifest)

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
