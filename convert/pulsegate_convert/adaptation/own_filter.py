"""Puts a user's filter in the place of a set's own."""

import logging
from dataclasses import replace
from pathlib import Path

import keras

from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.adaptation.own_model import OwnModel
from pulsegate_convert.adaptation.probes import timing_of
from pulsegate_convert.adaptation.streaming import streaming_form
from pulsegate_convert.adaptation.windows import windowed_form
from pulsegate_convert.networks.float_network import FloatNetwork
from pulsegate_convert.networks.paper_filter import WINDOW
from pulsegate_convert.networks.rewiring import packed

log = logging.getLogger(__name__)

_MIN_MATCH = 0.5  # correlation with the true pulse; the unfiltered signal has about 0.9


def with_own_filter(
    models: ModelSet, path: Path, *, delay_samples: int | None = None, sign: int | None = None
) -> tuple[ModelSet, list[str]]:
    """Return the new set, and lines on what was done. The delay and the sign are measured, unless they are given."""
    model, form = _device_form(models, path)
    timing = timing_of(replace(models, filter=FloatNetwork(model)))
    if timing.match < _MIN_MATCH:
        log.warning("%s: its output hardly follows a clean pulse, so its delay and its sign are guesses", path)
    measured = f"a delay of {timing.delay_samples} samples and the sign {timing.sign:+d}"
    lines = [f"{path.name} {form}", f"Measured on a clean pulse: {measured} (correlation {timing.match:.2f})"]
    if (delay_samples, sign) != (None, None):
        delay_samples = timing.delay_samples if delay_samples is None else delay_samples
        timing = replace(timing, delay_samples=delay_samples, sign=sign or timing.sign)
        lines.append(f"Used, as the flags say: a delay of {timing.delay_samples} samples and the sign {timing.sign:+d}")
    if timing.sign < 0:
        output, *state = model.outputs
        model = keras.Model(packed(model.inputs), packed([keras.layers.Rescaling(-1)(output), *state]))
    manifest = replace(models.manifest, delay_samples=timing.delay_samples)
    return replace(models, manifest=manifest, filter=FloatNetwork(model)), lines


def _device_form(models: ModelSet, path: Path) -> tuple[keras.Model, str]:
    manifest = models.manifest
    channels, columns = len(manifest.filter.inputs), len(manifest.filter_outputs)
    needed = (
        f"this set's filter must map (samples, {channels}) to (at most as many samples, {columns}), "
        f"which are {', '.join(manifest.filter_outputs)}, with any state as a second, flat tensor"
    ) + "; for one channel, start from models/paper" * (channels > 1)
    own = OwnModel(path, channels=channels, needed=needed)
    if model := streaming_form(own, columns=columns):
        return model, f"streams, {model.outputs[0].shape[1]} samples a call"
    length = own.length or (models.filter.input_shape[0] if own.has_state else WINDOW)
    model = own.fixed(length, columns=columns)
    _, given, *rest = model.outputs[0].shape
    if rest != [columns] or not 0 < given <= length:
        raise own.refusal()
    if own.has_state:
        if given > manifest.sample_rate_hz:
            log.warning("%s: gives %d samples a call, so the rate is not renewed each second", path, given)
        return model, f"carries its own state, {given} samples a call"
    model = windowed_form(model)
    calls = manifest.sample_rate_hz / model.outputs[0].shape[1]
    why = "is many-to-one" if given == 1 else "looks ahead, or needs its whole window"
    return model, f"cannot stream, as it {why}: it runs on windows of {length} samples, {calls:g} times a second"
