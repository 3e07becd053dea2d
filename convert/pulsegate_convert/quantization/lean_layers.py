"""Computes what Keras's layers do, in the fewest and cheapest TFLite operators.

On networks this small, an operator costs about as much to start as to run, and a convolution several times as much
as the same product of matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import keras
import numpy as np
import tensorflow as tf
from scipy.linalg import block_diag

from pulsegate.core.arrays import Floats
from pulsegate_convert.networks.rewiring import Tensor

_MAX_UNROLLED_STEPS = 25  # in one iteration of a loop; more would only make the file larger, and its conversion slower
_MAX_PAIRED_UNITS = 48  # beyond it, the zeros in a pair's matrices cost more than the operators that pairing saves


def lean_call(layer: keras.Operation, *arguments: Any, unroll: bool = False, **keywords: Any) -> Any:
    """Call `layer` on a batch of one, in a leaner form if it has one. With `unroll`, that form has no loop."""
    terms = keras.tree.flatten(arguments)
    masks = keras.tree.flatten([keywords.get("mask"), [getattr(each, "_keras_mask", None) for each in terms]])
    if any(mask is not None for mask in masks):
        return layer(*arguments, **keywords)
    if (kind := type(layer).__name__) in {"Add", "Average"} and len(terms) > 1:  # a layer, or an operation
        # Keras takes a signal of one channel for a bias, and adds that in a way which the converter fails on.
        total = sum(terms[1:], terms[0])
        return total if kind == "Add" else total / len(terms)
    if len(arguments) == 1 and tf.is_tensor(signal := arguments[0]):
        state = keywords.get("initial_state")
        if type(layer) is keras.layers.Conv1D and layer.groups == 1 and layer.data_format == "channels_last":
            return _convolution(layer, signal)
        if _is_known(layer):
            return _recurrent(layer, signal, state, unroll=unroll)
        if _is_known_both_ways(layer) and state is None:
            return _both_ways(layer, signal, unroll=unroll)
    return layer(*arguments, **keywords)


def _convolution(layer: keras.layers.Conv1D, signal: Tensor) -> Tensor:
    """Gather each output's samples into a row, and multiply once."""
    (width,), (stride,), (dilation,) = layer.kernel_size, layer.strides, layer.dilation_rate
    length, count = signal.shape[1], layer.compute_output_shape(tuple(signal.shape))[1]
    taps = stride * np.arange(count)[:, None] + dilation * np.arange(width)
    missing = max(0, taps.max() + 1 - length)
    before = dilation * (width - 1) if layer.padding == "causal" else missing // 2
    rows = tf.pad(tf.reshape(signal, (length, -1)), ((before, max(0, missing - before)), (0, 0)))
    if not np.array_equal(taps.ravel(), np.arange(rows.shape[0])):
        rows = tf.gather(rows, taps.ravel().astype(np.int32))
    kernel, *bias = _weights(layer)
    product = tf.reshape(rows, (count, -1)) @ kernel.reshape(-1, layer.filters)
    return tf.expand_dims(layer.activation(product + bias[0] if bias else product), 0)


@dataclass(frozen=True)
class _Cell:
    """The weights of an LSTM or a GRU, with the gates side by side as Keras has them."""

    layer: keras.layers.RNN
    kernel: Floats
    recurrent: Floats
    bias: Floats
    """A row for the input's product and, in a GRU, one for the state's."""

    @classmethod
    def of(cls, layer: keras.layers.RNN) -> Self:
        kernel, recurrent, *bias = _weights(layer)
        return cls(layer, kernel, recurrent, np.atleast_2d(bias[0]) if bias else np.zeros((2, kernel.shape[1]), "f4"))

    def beside(self, other: Self) -> Self:
        """Return one cell that does the work of both, on their inputs side by side."""

        def by_gate(first: Floats, second: Floats, join: Any) -> Floats:
            gates = first.shape[1] // self.layer.units
            return np.hstack(list(map(join, np.hsplit(first, gates), np.hsplit(second, gates))))

        return type(self)(
            self.layer,
            by_gate(self.kernel, other.kernel, block_diag),
            by_gate(self.recurrent, other.recurrent, block_diag),
            by_gate(self.bias, other.bias, lambda *pair: np.hstack(pair)),
        )

    def run(self, rows: Tensor, state: Sequence[Tensor], *, unroll: bool) -> tuple[Tensor, list[Tensor]]:
        """Return an output for each row, and the last state."""
        steps, parts = (self._lstm, 2) if isinstance(self.layer, keras.layers.LSTM) else (self._gru, 1)
        state = list(state or [tf.zeros((1, len(self.recurrent)))] * parts)
        length = rows.shape[0]
        stride = max(size for size in range(1, _MAX_UNROLLED_STEPS + 1) if length % size == 0)
        if unroll or stride == length:
            return steps(rows, *state)
        strides = tf.reshape(rows, (-1, stride, rows.shape[1]))

        def iterate(index: Tensor, outputs: Tensor, state: list[Tensor]) -> tuple[Tensor, Tensor, list[Tensor]]:
            newest, state = steps(tf.gather(strides, index), *state)
            return index + 1, tf.concat([outputs[stride:], newest], 0), state

        # The loop shifts all of this out. Zeros would do, but the file would store each one.
        start = (0, tf.tile(rows[:, :1], (1, len(self.recurrent))), state)
        _, outputs, state = tf.while_loop(lambda index, *_: index < length // stride, iterate, start)
        return outputs, list(state)

    def _lstm(self, rows: Tensor, output: Tensor, memory: Tensor) -> tuple[Tensor, list[Tensor]]:
        gate, activation, outputs = self.layer.recurrent_activation, self.layer.activation, []
        recurrent = tf.constant(self.recurrent)
        for fed in _each(rows @ self.kernel + self.bias[0]):
            input_gate, forget_gate, candidate, output_gate = tf.split(fed + output @ recurrent, 4, axis=1)
            memory = gate(forget_gate) * memory + gate(input_gate) * activation(candidate)
            outputs.append(output := gate(output_gate) * activation(memory))
        return tf.concat(outputs, 0), [output, memory]

    def _gru(self, rows: Tensor, output: Tensor) -> tuple[Tensor, list[Tensor]]:
        gates, new = np.s_[..., : 2 * len(self.recurrent)], np.s_[..., 2 * len(self.recurrent) :]
        fed_gates = _each(rows @ self.kernel[gates] + self.bias.sum(axis=0)[gates])
        fed_candidates = _each(rows @ self.kernel[new] + self.bias[0][new])
        to_gates, to_candidate, bias = map(tf.constant, (self.recurrent[gates], self.recurrent[new], self.bias[1][new]))
        outputs = []
        for fed_gate, fed in zip(fed_gates, fed_candidates, strict=True):
            update, reset = tf.split(self.layer.recurrent_activation(fed_gate + output @ to_gates), 2, axis=1)
            candidate = self.layer.activation(fed + reset * (output @ to_candidate + bias))
            outputs.append(output := candidate + update * (output - candidate))
        return tf.concat(outputs, 0), [output]


def _each(rows: Tensor) -> list[Tensor]:
    """Cut up a product that was taken for all steps at once."""
    return list(tf.split(rows, rows.shape[0])) if rows.shape[0] > 1 else [rows]


def _is_known(layer: keras.Operation) -> bool:
    return type(layer) is keras.layers.LSTM or (type(layer) is keras.layers.GRU and layer.reset_after)


def _recurrent(layer: keras.layers.RNN, signal: Tensor, state: Any, *, unroll: bool) -> Any:
    rows = tf.reshape(signal, signal.shape[1:])
    rows = tf.reverse(rows, [0]) if layer.go_backwards else rows
    outputs, state = _Cell.of(layer).run(rows, () if state is None else keras.tree.flatten(state), unroll=unroll)
    output = tf.expand_dims(outputs, 0) if layer.return_sequences else state[0]
    return (output, *state) if layer.return_state else output


def _is_known_both_ways(layer: keras.Operation) -> bool:
    if type(layer) is not keras.layers.Bidirectional or layer.merge_mode != "concat" or layer.return_state:
        return False
    forward, backward = (each.get_config() | {"name": ""} for each in (layer.forward_layer, layer.backward_layer))
    return _is_known(layer.forward_layer) and forward == backward | {"go_backwards": False}


def _both_ways(layer: keras.layers.Bidirectional, signal: Tensor, *, unroll: bool) -> Tensor:
    rows = tf.reshape(signal, signal.shape[1:])
    cells, inputs = (_Cell.of(layer.forward_layer), _Cell.of(layer.backward_layer)), (rows, tf.reverse(rows, [0]))
    if layer.forward_layer.units <= _MAX_PAIRED_UNITS:  # each operator then takes a step in both directions
        forward, backward = tf.split(cells[0].beside(cells[1]).run(tf.concat(inputs, 1), (), unroll=unroll)[0], 2, 1)
    else:
        forward, backward = (cell.run(each, (), unroll=unroll)[0] for cell, each in zip(cells, inputs, strict=True))
    if not layer.return_sequences:
        return tf.concat([forward[-1:], backward[-1:]], 1)
    return tf.expand_dims(tf.concat([forward, tf.reverse(backward, [0])], 1), 0)


def _weights(layer: keras.Layer) -> list[Floats]:
    with tf.init_scope():  # steps out of the graph that is being traced, where a variable has no value
        return list(layer.get_weights())
