"""Quantizes the networks of a model set, and writes nothing until every one has passed its check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, Manifest, NetworkEntry, read_checked
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.networks.float_network import FloatNetwork, device_form, load_float, load_keras
from pulsegate_convert.quantization.check import Check, check
from pulsegate_convert.quantization.converter import convert
from pulsegate_convert.quantization.lite_file import int8_share
from pulsegate_convert.quantization.modes import DYNAMIC_INT8, INT8
from pulsegate_convert.quantization.streams import Calls, recorded_stream, run_filter, run_segmenter, simulated_stream
from pulsegate_convert.store import QUALITY, UNCALIBRATED, commit, saved, stage

COMMAND = "pulsegate-convert quantize DIR"
_CHECK_SEED, _CALIBRATION_SEED = 1000, 1001
_CALIBRATION_CALLS = 500


@dataclass(frozen=True)
class Converted:
    """One network that has passed."""

    role: str
    mode: str
    content: bytes
    float_bytes: int
    int8_share: float
    checks: list[Check]


@dataclass(frozen=True)
class _Original:
    network: FloatNetwork
    inputs: list[str]
    content: bytes


def quantize_set(
    folder: Path,
    *,
    out: Path | None = None,
    modes: Mapping[str, str] | None = None,
    swaps: Mapping[str, str] | None = None,
    recordings: Sequence[Recording] = (),
    command: str = COMMAND,
) -> list[Converted]:
    """Add TFLite files to the set in `folder`, or to a copy of it in `out`.

    `modes` and `swaps` are by role. A swap is a Keras file, or the name of one of the set's extras.
    """
    manifest, modes, swaps = Manifest.read(folder), modes or {}, swaps or {}
    if out and (out / MANIFEST_NAME).exists():
        raise InputError(f"{out}: already holds a model set; give another --out")
    entries = {"filter": manifest.filter, "segmenter": manifest.segmenter}
    if QUALITY in manifest.extras and not swaps:
        entries[QUALITY] = manifest.extras[QUALITY]
    originals = {role: _original(folder, manifest, role, entry, swaps.get(role)) for role, entry in entries.items()}
    if swaps:
        manifest = _swapped(manifest, originals, swaps)
    calls = _calls(manifest, originals, simulated_stream(manifest, seed=_CHECK_SEED))
    calibration = {}
    if INT8 in modes.values():
        stream = (
            recorded_stream(manifest, recordings) if recordings else simulated_stream(manifest, seed=_CALIBRATION_SEED)
        )
        calibration = _calls(manifest, originals, stream)
    converted = [
        _convert(role, original, modes.get(role, DYNAMIC_INT8), calls[role], calibration.get(role))
        for role, original in originals.items()
    ]
    earlier = [each for each in manifest.provenance.get("commands", []) if each not in (COMMAND, command)]
    manifest = replace(manifest, provenance={**manifest.provenance, "commands": [*earlier, command]})
    _write(folder, out or folder, manifest, originals, converted)
    return converted


def _original(folder: Path, manifest: Manifest, role: str, entry: NetworkEntry, swap: str | None) -> _Original:
    if role == "segmenter" and swap == QUALITY and QUALITY in manifest.extras:
        entry, swap = manifest.extras[QUALITY], None
    network = FloatNetwork(load_float(folder, entry))
    if swap is None:
        return _Original(network, entry.inputs, (folder / entry.float_file).read_bytes())
    model = device_form(load_keras(Path(swap)), length=network.input_shape[0], channels=len(entry.inputs), origin=swap)
    return _Original(FloatNetwork(model), entry.inputs, saved(model))


def _swapped(manifest: Manifest, originals: Mapping[str, _Original], swaps: Mapping[str, str]) -> Manifest:
    """The gate was calibrated for other networks, and the extras were compared with them, so neither carries over."""
    provenance = {key: value for key, value in manifest.provenance.items() if key != "calibration"}
    provenance["replaced"] = provenance.get("replaced", {}) | {role: Path(swap).name for role, swap in swaps.items()}
    segmenter = replace(manifest.segmenter, inputs=originals["segmenter"].inputs)
    return replace(manifest, segmenter=segmenter, provenance=provenance, extras={}, **UNCALIBRATED)


def _calls(manifest: Manifest, originals: Mapping[str, _Original], features: Floats) -> dict[str, Calls]:
    try:
        models = ModelSet(manifest, originals["filter"].network, originals["segmenter"].network)
    except ValueError as error:
        outputs = ", ".join(manifest.filter_outputs)
        raise InputError(f"{error}; a filter must give {outputs}, and a segmenter one value for each sample") from error
    filter_calls, channels = run_filter(models, features)
    gates = {role: original for role, original in originals.items() if role != "filter"}
    calls = {role: run_segmenter(gate.network, gate.inputs, channels) for role, gate in gates.items()}
    for role, gate_calls in calls.items():
        if not (gate_calls.outputs.min() >= 0 and gate_calls.outputs.max() <= 1):
            raise InputError(f"the {role} gives values outside 0 to 1; end it with a sigmoid")
    return {"filter": filter_calls, **calls}


def _convert(role: str, original: _Original, mode: str, calls: Calls, calibration: Calls | None) -> Converted:
    examples = []
    if calibration:
        chosen = np.unique(np.linspace(0, len(calibration.signals) - 1, _CALIBRATION_CALLS, dtype=int))
        examples = [calibration.signals[chosen], calibration.states[chosen]]
    content = convert(original.content, mode, examples, role=role)
    checks = check(content, calls, carries_state=role == "filter", what=f"the {role} in {mode}")
    return Converted(role, mode, content, 4 * original.network.model.count_params(), int8_share(content), checks)


def _write(
    source: Path, folder: Path, manifest: Manifest, originals: Mapping[str, _Original], converted: Sequence[Converted]
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    entries = {}
    for each in converted:
        float_file, float_sha256 = stage(folder, each.role, ".keras", originals[each.role].content)
        file, sha256 = stage(folder, each.role, ".tflite", each.content)
        entries[each.role] = NetworkEntry(
            inputs=originals[each.role].inputs,
            float_file=float_file,
            float_sha256=float_sha256,
            file=file,
            sha256=sha256,
            quantization=each.mode,
        )
    for name, extra in manifest.extras.items():
        if name not in entries:
            float_file, _ = stage(folder, name, ".keras", read_checked(source / extra.float_file, extra.float_sha256))
            entries[name] = replace(extra, float_file=float_file)
    commit(folder, replace(manifest, filter=entries.pop("filter"), segmenter=entries.pop("segmenter"), extras=entries))
