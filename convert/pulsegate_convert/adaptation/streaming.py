"""Rebuilds a model so that it takes a few samples a call, and carries its memory in one flat state tensor."""

import math
from typing import Any

import keras
import numpy as np

from pulsegate_convert.adaptation.own_model import MISFITS, OwnModel
from pulsegate_convert.networks.float_network import FloatNetwork
from pulsegate_convert.networks.rewiring import Tensor, packed

BLOCK = 5  # samples a call, as in the shipped filters
_TEST_BLOCKS = 6


def streaming_form(own: OwnModel, *, columns: int) -> keras.Model | None:
    """Return the model for one block, or `None` unless block after block gives just what one long call gives.

    That comparison detects a non-causal model, whatever its layers are.
    """
    try:
        block, whole = (FloatNetwork(_rebuilt(own, BLOCK * count, columns)) for count in (1, _TEST_BLOCKS))
    except MISFITS:
        return None
    if (block.output_shape, whole.output_shape) != ((BLOCK, columns), (BLOCK * _TEST_BLOCKS, columns)):
        return None
    signal = np.random.default_rng(0).standard_normal(whole.input_shape, np.float32)
    state = np.zeros(block.state_size, np.float32)
    expected, _ = whole(signal, state)
    for part, wanted in zip(np.split(signal, _TEST_BLOCKS), np.split(expected, _TEST_BLOCKS), strict=True):
        output, state = block(part, state)
        if np.abs(output - wanted).max() > 1e-3 * np.abs(expected).max():
            return None
    return block.model


def _rebuilt(own: OwnModel, length: int, columns: int) -> keras.Model:
    memory = _Memory(steps=own.length == 1)
    signal, *state = own.inputs(length)
    output, *carried = own.outputs([signal, *state], columns=columns, call=memory.call)
    before, after = [*state, *memory.before], [*carried, *memory.after]
    parted = keras.Model(packed([signal, *before]), packed([output, *after]))
    if not before:
        return parted
    sizes = [each.shape[1] for each in before]
    signal, flat = keras.Input(signal.shape[1:], batch_size=1), keras.Input((sum(sizes),), batch_size=1)
    parts = keras.ops.split(flat, np.cumsum(sizes)[:-1].tolist(), axis=1) if len(sizes) > 1 else [flat]
    output, *after = parted([signal, *parts])
    return keras.Model([signal, flat], [output, keras.layers.Concatenate()(after) if len(after) > 1 else after[0]])


class _Memory:
    """Gives each recurrent or convolutional layer a state input, and collects the matching state outputs."""

    def __init__(self, *, steps: bool) -> None:
        self._steps = steps  # a model built for one sample a call must return sequences once it takes blocks
        self.before: list[Tensor] = []
        self.after: list[Tensor] = []

    def call(self, layer: keras.Operation, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(layer, keras.layers.RNN) and len(arguments) == 1 and keywords.get("initial_state") is None:
            return self._recur(layer, *arguments)
        causal = isinstance(layer, keras.layers.Conv1D) and layer.padding in {"causal", "valid"}
        if causal and layer.kernel_size != (1,):
            return self._convolve(layer, *arguments)
        return layer(*arguments, **keywords)

    def _recur(self, layer: keras.layers.RNN, signal: Tensor) -> Any:
        copy = _copy(layer, signal, return_state=True, return_sequences=layer.return_sequences or self._steps)
        output, *state = copy(signal, initial_state=keras.tree.map_structure(self._past, layer.state_size))
        self.after += keras.tree.flatten(state)
        return (output, *state) if layer.return_state else output

    def _convolve(self, layer: keras.layers.Conv1D, signal: Tensor) -> Tensor:
        shape = (layer.dilation_rate[0] * (layer.kernel_size[0] - 1), signal.shape[2])
        joined = keras.layers.Concatenate(axis=1)([keras.layers.Reshape(shape)(self._past(math.prod(shape))), signal])
        self.after.append(keras.layers.Flatten()(keras.layers.Cropping1D((signal.shape[1], 0))(joined)))
        return _copy(layer, joined, padding="valid")(joined)

    def _past(self, size: int) -> Tensor:
        self.before.append(keras.Input((size,), batch_size=1))
        return self.before[-1]


def _copy(layer: keras.Layer, signal: Tensor, **changes: Any) -> keras.Layer:
    copy = type(layer).from_config(layer.get_config() | changes | {"name": None})
    copy.build(signal.shape)
    copy.set_weights(layer.get_weights())
    return copy
