"""Keras models behind the device's `Network` interface, so that the product's own code can run float weights."""

from pathlib import Path

import keras
import tensorflow as tf

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import NetworkEntry, read_checked


class FloatNetwork:
    """A `Network` in a Keras model of fixed shapes, with a batch of one."""

    def __init__(self, model: keras.Model) -> None:
        self.model = model
        self._call = tf.function(lambda *inputs: keras.tree.flatten(model(_packed(list(inputs)), training=False)))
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


def load_keras(path: Path) -> keras.Model:
    """Load any Keras file that holds no code of its own."""
    try:
        return keras.models.load_model(path, compile=False)
    except Exception as error:  # Keras raises whatever its layers and its file formats do
        advice = "save it with model.save('NAME.keras'), and use built-in layers only"
        raise InputError(f"{path}: not a Keras model that can be loaded ({_gist(error)}); {advice}") from error


def device_form(model: keras.Model, *, length: int, channels: int, origin: str) -> keras.Model:
    """Return a user's model with a batch of one and, where it leaves the length open, `length` samples."""
    try:
        if any(getattr(layer, "stateful", False) for layer in model.layers):
            raise ValueError("it has a stateful layer")
        signal, *state = (tuple(tensor.shape[1:]) for tensor in model.inputs)
        if signal[1:] != (channels,) or [len(shape) for shape in state] not in ([], [1]):
            raise ValueError(f"its inputs are {[signal, *state]}")
        inputs = [keras.Input(shape, batch_size=1) for shape in ((signal[0] or length, channels), *state)]
        outputs = keras.tree.flatten(model(_packed(inputs)))
        if len(outputs[0].shape) != 3 or [tuple(tensor.shape[1:]) for tensor in outputs[1:]] != state:
            raise ValueError(f"its outputs are {[tuple(tensor.shape[1:]) for tensor in outputs]}")
        return keras.Model(_packed(inputs), _packed(outputs))
    except (ValueError, TypeError, AttributeError) as error:
        advice = f"it must map (samples, {channels}) to (samples, outputs), with any state as a second, flat tensor"
        raise InputError(f"{origin}: does not fit this set ({_gist(error)}); {advice}") from error


def _packed(tensors: list[tf.Tensor]) -> object:
    return tensors if len(tensors) > 1 else tensors[0]


def _gist(error: Exception) -> str:
    return " ".join(str(error).split()).partition(". ")[0][:200]
