"""A user's model, called on a batch of one signal of any length that its layers allow."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import keras

from pulsegate.errors import InputError
from pulsegate_convert.networks.keras_file import gist, load_keras, parts_of
from pulsegate_convert.networks.rewiring import Tensor, packed, rewired

MISFITS = (ValueError, TypeError, AttributeError, IndexError)
"""What Keras raises when a layer does not take a tensor."""


class OwnModel:
    """Takes a signal, and perhaps a flat state. None of its layers is `stateful` any longer."""

    def __init__(self, path: Path, *, channels: int, needed: str) -> None:
        """`needed` describes the shapes that are required; it is appended to each error."""
        self.path, self._channels, self._needed = path, channels, needed
        model = load_keras(path)
        try:
            self._shapes = [[tuple(each.shape[1:]) for each in side] for side in (model.inputs, model.outputs)]
            self._model = _stateless(model)
        except MISFITS as error:
            raise InputError(f"{path}: has no input shape ({gist(error)}); begin it with keras.Input") from error
        (signal, *self._states), (_, *carried) = self._shapes
        fits = signal[1:] == (channels,) or (len(signal) == channels == 1)
        if not fits or [len(shape) for shape in self._states] not in ([], [1]) or carried != self._states:
            raise self.refusal()
        self.length: int | None = signal[0]
        """In samples, unless the model leaves it open."""
        self.has_state = bool(self._states)
        self._has_channel_axis = len(signal) > 1
        self._names: dict[int, str] = {}

    def inputs(self, length: int) -> list[Tensor]:
        """Return new inputs for a signal of `length` samples."""
        return [keras.Input(shape, batch_size=1) for shape in ((length, self._channels), *self._states)]

    def outputs(
        self, inputs: Sequence[Tensor], *, columns: int, call: Callable[..., Any] | None = None
    ) -> list[Tensor]:
        """Return the output, as (samples, `columns`) if it is flat, and any state. `call` wraps each layer's call."""

        def renamed(layer: keras.Operation, *arguments: Any, **keywords: Any) -> Any:
            # Names must be unique in the new model, and Keras may give an added layer a name that these already have.
            layer.name = self._names.setdefault(id(layer), f"own_{len(self._names)}")
            return call(layer, *arguments, **keywords) if call else layer(*arguments, **keywords)

        signal, *state = inputs
        signal = signal if self._has_channel_axis else keras.layers.Flatten()(signal)
        output, *state = rewired(self._model, [signal, *state], renamed)
        return [keras.layers.Reshape((-1, columns))(output) if len(output.shape) == 2 else output, *state]

    def fixed(self, length: int, *, columns: int) -> keras.Model:
        """Return the model as it is, for `length` samples."""
        try:
            inputs = self.inputs(length)
            return keras.Model(packed(inputs), packed(self.outputs(inputs, columns=columns)))
        except MISFITS as error:
            raise self.refusal(f", and fails on {length} samples ({gist(error)})") from error

    def refusal(self, fault: str = "") -> InputError:
        """Return the error that names the file, what it has, and what is needed."""
        takes, gives = (" and ".join(str(shape).replace("None", "any") for shape in side) for side in self._shapes)
        return InputError(f"{self.path}: maps {takes} to {gives}{fault}; {self._needed}")


def _stateless(model: keras.Model) -> keras.Model:
    config = keras.saving.serialize_keras_object(model)
    stateful = [settings for _, settings in parts_of(config) if settings.get("stateful")]
    if not stateful:
        return model
    for settings in stateful:
        settings["stateful"] = False
    copy = keras.saving.deserialize_keras_object(config)
    copy.set_weights(model.get_weights())
    return copy
