"""Replaces networks of a float set, and drops all that held only for the old ones."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.model_set import ModelSet, with_shipped_calibration
from pulsegate_convert.adaptation.own_filter import with_own_filter
from pulsegate_convert.adaptation.own_segmenter import with_own_segmenter
from pulsegate_convert.networks.float_network import FloatNetwork, load_float
from pulsegate_convert.quantization.check import drift
from pulsegate_convert.quantization.streams import run_filter, run_segmenter
from pulsegate_convert.store import QUALITY

_SAME_DRIFT = 0.01  # less than quantizing changes a filter
_COMPARED_S, _COMPARED_WINDOWS = 60, 10


def swapped(
    folder: Path, old: ModelSet, files: Mapping[str, str], features: Floats, **timing: int | None
) -> tuple[ModelSet, list[str]]:
    """Return the new set, and lines on what was done. `features` are for comparing it with the old one.

    `files` has, by role, a Keras file or the name of one of the set's extras. `timing` goes to `with_own_filter`.
    """
    new = old
    lines: list[str] = []
    if file := files.get("filter"):
        new, lines = with_own_filter(new, Path(file), **timing)
    if (file := files.get("segmenter")) == QUALITY and (entry := old.manifest.extras.get(QUALITY)):
        manifest = replace(new.manifest, segmenter=entry)
        new = replace(new, manifest=manifest, segmenter=FloatNetwork(load_float(folder, entry)))
    elif file:
        new, more = with_own_segmenter(new, Path(file))
        lines += more
    names = {role: Path(file).name for role, file in files.items()}
    provenance = old.manifest.provenance | {"replaced": old.manifest.provenance.get("replaced", {}) | names}
    manifest = replace(new.manifest, provenance=provenance, extras={})
    if _alike(old, new, features[: round(_COMPARED_S * manifest.sample_rate_hz)]):
        return replace(new, manifest=manifest), [*lines, "The outputs are the old set's, so its calibration is kept"]
    provenance.pop("calibration", None)
    if "segmenter" not in files:
        lines.append("The segmenter is kept, but it was trained behind the old filter; see its scores with yours below")
    if not manifest.posterior:  # a confidence model or a scene model knows only the old networks' mistakes
        manifest = with_shipped_calibration(replace(manifest, judge=None, scene=None))
    lines.append("The posterior checks any filter, so the gate works as it is; `calibrate` fits it to your recordings")
    kept = {role: old.optional[role] for role in manifest.optional}
    return ModelSet(manifest, new.filter, new.segmenter, kept), lines


def _alike(old: ModelSet, new: ModelSet, features: Floats) -> bool:
    if old.segmenter.input_shape != new.segmenter.input_shape:
        return False
    before, after = (run_filter(each, features)[1] for each in (old, new))
    count = min(len(before["waveform"]), len(after["waveform"]))
    pulses = [np.column_stack([each[name][:count] for name in old.manifest.filter_outputs]) for each in (before, after)]
    reliabilities = [
        run_segmenter(each.segmenter, each.manifest.segmenter.inputs, before, _COMPARED_WINDOWS).outputs
        for each in (old, new)
    ]
    return drift(*pulses) < _SAME_DRIFT and drift(*reliabilities) < _SAME_DRIFT
