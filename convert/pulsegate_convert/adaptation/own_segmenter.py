"""Puts a user's segmenter in the place of a set's own."""

from dataclasses import replace
from pathlib import Path

import keras

from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.adaptation.own_model import OwnModel
from pulsegate_convert.adaptation.probes import reliable_class
from pulsegate_convert.networks.float_network import FloatNetwork
from pulsegate_convert.networks.rewiring import packed

_SHORTEST_S, _LONGEST_S = 2, 50  # the least signal that the gate waits for, and the most that the drift check has


def with_own_segmenter(models: ModelSet, path: Path) -> tuple[ModelSet, list[str]]:
    """Return the new set, and lines on what was done."""
    names, rate_hz = models.manifest.segmenter.inputs, models.manifest.sample_rate_hz
    needed = (
        f"this set's segmenter must map (samples, {len(names)}), which are {', '.join(names)}, "
        f"to one value for each sample, or two classes, on windows of {_SHORTEST_S} to {_LONGEST_S} s at {rate_hz:g} Hz"
    )
    own = OwnModel(path, channels=len(names), needed=needed)
    length = own.length or models.segmenter.input_shape[0]
    model, lines = own.fixed(length, columns=1), []
    output, *state = model.outputs
    if output.shape[1:] not in {(length, 1), (length, 2)} or not _SHORTEST_S <= length / rate_hz <= _LONGEST_S:
        raise own.refusal()
    if output.shape[2] == 2:
        reliable = reliable_class(FloatNetwork(model), models)
        model = keras.Model(packed(model.inputs), packed([keras.ops.split(output, 2, axis=2)[reliable], *state]))
        lines.append(f"{path.name} ends in two classes: class {reliable} is taken for a reliable sample")
    return replace(models, segmenter=FloatNetwork(model)), lines
