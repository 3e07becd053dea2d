"""The manifest of a model set: what its networks read and write, their checksums, and where they came from."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from pulsegate.core.files import parse_json, read_bounded
from pulsegate.dsp.features import FEATURES
from pulsegate.errors import InputError
from pulsegate.inference.channels import DERIVED, FILTER_OUTPUTS
from pulsegate.inference.roles import OPTIONAL_ROLES, role_of

MANIFEST_NAME = "manifest.json"
_MAX_MANIFEST_BYTES, _MAX_MODEL_BYTES = 1_000_000, 100_000_000
FORMAT_VERSION = 5  # each version has more optional networks: 2 the judge, 4 scene and breathing, 5 the posterior
# Until a new posterior is calibrated, the confidence is the networks' raw output, and the threshold is high. A pooled
# rate then needs the weight of five sure seconds, as it does in a set that has no numbers for results.
UNCALIBRATED: dict[str, Any] = {"threshold": 0.98, "confidence_map": [1.0, 0.0]}
UNCALIBRATED |= {"result_threshold": 0.98, "result_map": [1.0, 2.4, 0.99]}


@dataclass(frozen=True, kw_only=True)
class NetworkEntry:
    """One network's files and input channels. Lengths are read from the network itself."""

    inputs: list[str]
    float_file: str
    float_sha256: str
    file: str | None = None
    """The TFLite file; `None` until the set is quantized."""
    sha256: str | None = None
    quantization: str | None = None


@dataclass(frozen=True, kw_only=True)
class GatedEntry(NetworkEntry):
    """The network of a further vital sign. It depends on no other, so it carries its own gate and history."""

    threshold: float
    confidence_map: list[float]
    provenance: dict[str, Any] = field(default_factory=dict)
    """These three are as in `Manifest`."""

    def __post_init__(self) -> None:
        _check_gate(self.threshold, self.confidence_map)


_ENTRIES = dict.fromkeys(("filter", "segmenter", *OPTIONAL_ROLES), NetworkEntry) | {"breathing": GatedEntry}


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """Everything about a model set but its weights."""

    sample_rate_hz: float
    color: bool
    """Whether the filter was trained on colour as well as on single channels."""
    filter: NetworkEntry
    filter_outputs: list[str]
    delay_samples: int
    """How late the filter's output is."""
    segmenter: NetworkEntry
    posterior: NetworkEntry | None = None
    """It depends on no other network. A set without it, and without the next two, gets that of the default set."""
    judge: NetworkEntry | None = None
    scene: NetworkEntry | None = None
    """The confidence model and the scene model, which sets of older releases have in place of a posterior."""
    breathing: GatedEntry | None = None
    """Without it, there is no breathing rate."""
    threshold: float
    """The confidence that a rate needs to be published, unless the user sets another."""
    confidence_map: list[float]
    """Slope and offset from the networks' logit to that of the confidence, and perhaps the highest confidence."""
    result_threshold: float = UNCALIBRATED["result_threshold"]
    result_map: list[float] = field(default_factory=UNCALIBRATED["result_map"].copy)
    """These two are the same for a visit's pooled estimates."""
    provenance: dict[str, Any] = field(default_factory=dict)
    """Training data with its credits, calibration, and the commands that made the set."""
    extras: dict[str, NetworkEntry] = field(default_factory=dict)
    """Further networks, by name, for `pulsegate-convert` to compare or swap in. The device loads none of them."""

    def __post_init__(self) -> None:
        _check_gate(self.threshold, self.confidence_map)
        _check_gate(self.result_threshold, self.result_map)
        unknown = set(self.filter.inputs) - set(FEATURES) | set(self.filter_outputs) - set(FILTER_OUTPUTS)
        unknown |= set(self.segmenter.inputs) - {*FEATURES, *self.filter_outputs, *DERIVED}
        for name, entry in self.optional.items():
            unknown |= set(entry.inputs) - set(role_of(name).features)
        if unknown:
            raise ValueError(f"unknown channels: {', '.join(sorted(unknown))}")
        if "waveform" not in self.filter_outputs or len(set(self.filter_outputs)) == 2:
            raise ValueError("filter_outputs must be waveform, alone or with both in_phase and quadrature")
        if not 12 <= self.sample_rate_hz <= 200:
            raise ValueError("sample_rate_hz is out of range")
        if not (isinstance(self.delay_samples, int) and 0 <= self.delay_samples <= 10 * self.sample_rate_hz):
            raise ValueError("delay_samples is out of range")

    @property
    def optional(self) -> dict[str, NetworkEntry]:
        """Those of `OPTIONAL_ROLES` that the set has."""
        return {name: entry for name in OPTIONAL_ROLES if (entry := getattr(self, name))}

    @property
    def is_legacy(self) -> bool:
        """Whether its rates are checked by a confidence model or a scene model, and not by a posterior."""
        return bool(self.judge or self.scene) and not self.posterior

    @property
    def entries(self) -> dict[str, NetworkEntry]:
        """Every network, by its role or its name among the extras."""
        return {"filter": self.filter, "segmenter": self.segmenter, **self.optional, **self.extras}

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read and check the manifest in `folder`."""
        path = folder / MANIFEST_NAME
        content = read_bounded(path, _MAX_MANIFEST_BYTES, "give the folder of a model set, or reinstall")
        try:
            fields = dict(parse_json(content.decode("utf-8-sig")))
            version = fields.pop("format_version")
            if version not in range(1, FORMAT_VERSION + 1):
                raise InputError(f"{path}: format version {version} is not known to this release; upgrade pulsegate")
            if version == 3:  # its scene model reads other features, so it is left out
                fields.pop("scene", None)
            fields |= {name: kind(**fields[name]) for name, kind in _ENTRIES.items() if fields.get(name) is not None}
            extras = {name: NetworkEntry(**entry) for name, entry in dict(fields.pop("extras", {})).items()}
            return cls(**fields, extras=extras)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: damaged manifest ({error}); restore the model set, or reinstall") from error

    def to_json(self) -> str:
        """Return the text of the manifest file."""
        fields = {
            name: value for name, value in asdict(self).items() if value or name not in {"extras", *OPTIONAL_ROLES}
        }
        return json.dumps({"format_version": FORMAT_VERSION, **fields}, indent=2, ensure_ascii=False) + "\n"


def _check_gate(threshold: float, confidence_map: list[float]) -> None:
    slope, offset, highest = confidence_map if len(confidence_map) == 3 else (*confidence_map, 0.5)
    if not (0 < threshold <= 1 and slope > 0 and math.isfinite(offset) and 0 < highest <= 0.999):
        raise ValueError("threshold or confidence_map is out of range")


def checksum(content: bytes) -> str:
    """Return the checksum that a manifest holds for a file."""
    return hashlib.sha256(content).hexdigest()


def read_checked(path: Path, sha256: str | None) -> bytes:
    """Return the bytes of one of a set's files, which must match its checksum."""
    content = read_bounded(path, _MAX_MODEL_BYTES, "restore the model set, or reinstall")
    if checksum(content) != sha256:
        raise InputError(f"{path}: damaged, as its checksum is not the manifest's; restore the model set, or reinstall")
    return content
