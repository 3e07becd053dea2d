"""Keras models behind the device's `Network` interface, so that the product's own code can run float weights."""

from pathlib import Path

import keras
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest, NetworkEntry, read_checked
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.networks.keras_file import load_keras
from pulsegate_convert.networks.rewiring import packed


class FloatNetwork:
    """A `Network` in a Keras model of fixed shapes, with a batch of one."""

    def __init__(self, model: keras.Model) -> None:
        self.model = model
        self._call = tf.function(lambda *inputs: keras.tree.flatten(model(packed(inputs), training=False)))
        self.input_shape = tuple(model.inputs[0].shape[1:])
        self.output_shape = tuple(model.outputs[0].shape[1:])
        self.state_size = int(model.inputs[1].shape[1]) if len(model.inputs) > 1 else 0

    def __call__(self, signal: Floats, state: Floats) -> tuple[Floats, Floats]:
        """Return the output and the next state."""
        output, *carried = self._call(signal[None], state[None]) if self.state_size else self._call(signal[None])
        return output.numpy()[0], carried[0].numpy()[0] if carried else state


def load_float(folder: Path, entry: NetworkEntry) -> keras.Model:
    """Load one of a set's float files."""
    path = folder / entry.float_file
    if not path.exists():
        raise InputError(f"{path}: missing; an installed package has no float weights, so give the set in a checkout")
    read_checked(path, entry.float_sha256)
    return load_keras(path)


def load_float_set(folder: Path, manifest: Manifest) -> ModelSet:
    """Load a set as it was before it was quantized."""
    roles = ("filter", "segmenter", *manifest.optional)
    networks = {role: FloatNetwork(load_float(folder, manifest.entries[role])) for role in roles}
    return ModelSet(manifest, networks.pop("filter"), networks.pop("segmenter"), networks)
