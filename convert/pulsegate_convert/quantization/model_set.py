"""Quantizes the networks of a model set in memory, so that nothing is written until all have passed their check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest, read_checked
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.roles import OPTIONAL_ROLES
from pulsegate.inference.runtime import LiteNetwork
from pulsegate_convert.networks.float_network import FloatNetwork, load_float
from pulsegate_convert.quantization.check import Check, check
from pulsegate_convert.quantization.converter import DEFAULT_MODE, INT8, Job, convert
from pulsegate_convert.quantization.lite_file import int8_share
from pulsegate_convert.quantization.streams import Calls, run_each_second, run_filter, run_segmenter
from pulsegate_convert.store import QUALITY, commit, saved, stage, stage_copy, with_entries

_CARRY_STATE = ("filter", *OPTIONAL_ROLES)
_CALIBRATION_CALLS = 500
_MAX_SAMPLES_READ = 100_000  # the shipped filter reads 90,000 in ten minutes; one on windows gets a shorter stream
_SHORTEST_STREAM_S = 65


@dataclass(frozen=True)
class Converted:
    """One converted network that has passed its drift check."""

    mode: str
    content: bytes
    float_content: bytes
    float_bytes: int
    """Of its weights alone."""
    int8_share: float
    calls_per_s: float
    checks: list[Check]


@dataclass(frozen=True)
class QuantizedSet:
    """A set that is ready to be written."""

    source: Path
    manifest: Manifest
    networks: dict[str, Converted]
    """By role."""

    def models(self) -> ModelSet:
        """Return the set as the device would load it. Every network must have been converted."""
        lite = {role: LiteNetwork(each.content) for role, each in self.networks.items()}
        optional = {role: lite[role] for role in self.manifest.optional}
        return ModelSet(self.manifest, lite["filter"], lite["segmenter"], optional)

    def write(self, folder: Path, *, commands: Sequence[str]) -> None:
        """Switch `folder` to this set, with `commands` as those that made it."""
        folder.mkdir(parents=True, exist_ok=True)
        entries = self.manifest.entries
        for role, entry in entries.items():
            if converted := self.networks.get(role):
                float_file, float_sha256 = stage(folder, role, ".keras", converted.float_content)
                file, sha256 = stage(folder, role, ".tflite", converted.content)
                entry = replace(entry, float_file=float_file, float_sha256=float_sha256, quantization=converted.mode)
                entries[role] = replace(entry, file=file, sha256=sha256)
            else:
                entries[role] = stage_copy(self.source, folder, role, entry)
        manifest = replace(self.manifest, provenance=self.manifest.provenance | {"commands": list(commands)})
        commit(folder, with_entries(manifest, entries))


def quantize_set(
    folder: Path,
    models: ModelSet,
    *,
    modes: Mapping[str, str],
    origins: Mapping[str, str],
    features: Floats,
    calibration: Floats | None,
    only: str | None = None,
) -> QuantizedSet:
    """Convert the float `models`, or `only` one optional network, and check them on simulated inputs.

    `features` are the filter's for that check, and `calibration` has others, for full int8. `modes` and `origins` are
    by role. A network with no origin is the one in `folder`.
    """
    manifest, entries = models.manifest, models.manifest.entries
    given = {"filter": models.filter, "segmenter": models.segmenter, **models.optional}
    if QUALITY in entries:
        given[QUALITY] = FloatNetwork(load_float(folder, entries[QUALITY]))
    networks = {role: cast(FloatNetwork, network) for role, network in given.items() if only in (None, role)}
    names = {role: f"{origins.get(role, folder / entries[role].float_file)}: the {role}" for role in networks}
    calls = {} if only else _calls(models, networks, features, names)
    examples = {} if calibration is None else _calls(models, networks, calibration, names)
    jobs = {}
    for role, network in networks.items():
        mode, entry = modes.get(role, DEFAULT_MODE), entries[role]
        if role in models.optional:
            calls[role] = run_each_second(network, role, entry.inputs, seed=0)
            if mode == INT8:
                examples[role] = run_each_second(network, role, entry.inputs, seed=1, scenes=True)
        path = folder / entry.float_file
        original = saved(network.model) if role in origins else read_checked(path, entry.float_sha256)
        jobs[role] = Job(names[role], original, mode, _spread(examples[role]) if mode == INT8 else ())
    converted = {
        role: Converted(
            mode=job.mode,
            content=content,
            float_content=job.model,
            float_bytes=4 * networks[role].model.count_params(),
            int8_share=int8_share(content),
            calls_per_s=manifest.sample_rate_hz / models.filter.output_shape[0] if role == "filter" else 1,
            checks=check(content, calls[role], carries_state=role in _CARRY_STATE, what=f"{job.what} in {job.mode}"),
        )
        for (role, job), content in zip(jobs.items(), convert(list(jobs.values())), strict=True)
    }
    return QuantizedSet(folder, manifest, converted)


def _calls(
    models: ModelSet, networks: Mapping[str, FloatNetwork], features: Floats, names: Mapping[str, str]
) -> dict[str, Calls]:
    affordable = _MAX_SAMPLES_READ * models.filter.output_shape[0] // models.filter.input_shape[0]
    length = max(affordable, round(_SHORTEST_STREAM_S * models.manifest.sample_rate_hz))
    filter_calls, channels = run_filter(models, features[:length])
    if not np.isfinite(filter_calls.outputs).all():
        raise InputError(f"{names['filter']} gives NaN or infinity; it needs to give numbers, so check its weights")
    calls = {"filter": filter_calls}
    for role in networks.keys() & {"segmenter", QUALITY}:
        calls[role] = run_segmenter(networks[role], models.manifest.entries[role].inputs, channels)
        low, high = calls[role].outputs.min(), calls[role].outputs.max()
        if not 0 <= low <= high <= 1:
            advice = "chances from 0 to 1 are needed, so end it with a sigmoid or a softmax"
            raise InputError(f"{names[role]} gives values from {low:.2g} to {high:.2g}; {advice}")
    return calls


def _spread(calls: Calls) -> list[Floats]:
    chosen = np.unique(np.linspace(0, len(calls.signals) - 1, _CALIBRATION_CALLS, dtype=int))
    return [calls.signals[chosen], calls.states[chosen]]
