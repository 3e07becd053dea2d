"""Recurrent layers for training on a CPU, where a loop in TensorFlow's graph costs several times its sums."""

from collections.abc import Callable

import keras
import numpy as np
import tensorflow as tf

from pulsegate.core.arrays import Floats


def quickly(layer: keras.layers.Bidirectional | keras.layers.LSTM, sequences: tf.Tensor) -> tf.Tensor:
    """Return `layer(sequences)`, with the same gradients, for an LSTM or a bidirectional GRU with Keras's defaults."""
    weights = [weight.value for weight in layer.weights]
    if isinstance(layer, keras.layers.LSTM):
        return _lstm(sequences, *weights)
    states = _both_ways(sequences, *(tf.stack(weights[place::3]) for place in range(3)))
    return tf.ensure_shape(states, (*sequences.shape[:2], 2 * layer.forward_layer.units))


def _lstm(sequences: tf.Tensor, kernel: tf.Tensor, recurrent: tf.Tensor, bias: tf.Tensor) -> tf.Tensor:
    (windows, length, _), units = sequences.shape, recurrent.shape[0]
    # BlockLSTMV2 has Keras's order of gates, but gives wrong gradients in TensorFlow 2.21.
    order = np.arange(4 * units).reshape(4, units)[[0, 2, 1, 3]].ravel()
    *_, states = tf.raw_ops.BlockLSTM(
        seq_len_max=tf.constant(length, tf.int64),
        x=tf.transpose(sequences, (1, 0, 2)),
        w=tf.gather(tf.concat([kernel, recurrent], axis=0), order, axis=1),
        b=tf.gather(bias, order),
        forget_bias=0,
        cell_clip=-1,
        **dict.fromkeys(("cs_prev", "h_prev"), tf.zeros((windows, units))),
        **dict.fromkeys(("wci", "wcf", "wco"), tf.zeros(units)),  # no peepholes
    )
    return tf.transpose(states, (1, 0, 2))


@tf.custom_gradient  # type: ignore[untyped-decorator]
def _both_ways(*arguments: tf.Tensor) -> tuple[tf.Tensor, Callable[[tf.Tensor], list[tf.Tensor]]]:
    tape = _Tape()

    def gradients(slopes: tf.Tensor) -> list[tf.Tensor]:
        found = tf.numpy_function(tape.backward, [slopes], [tf.float32] * len(arguments))
        return [tf.ensure_shape(each, argument.shape) for each, argument in zip(found, arguments, strict=True)]

    return tf.numpy_function(tape.forward, arguments, tf.float32), gradients


def _sigmoid(sums: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.minimum(-sums, 80))))  # any more would overflow


class _Tape:
    """A bidirectional GRU in NumPy. It keeps what a forward pass worked out, for the backward pass that follows.

    For each direction and time, its room holds the update gate, the reset gate, the state's share of the candidate,
    the candidate, and the state before.
    """

    def __init__(self) -> None:
        self._room: Floats = np.zeros(0, np.float32)

    def forward(self, sequences: Floats, kernel: Floats, recurrent: Floats, bias: Floats) -> Floats:
        (windows, length, _), units = sequences.shape, recurrent.shape[1]
        if self._room.shape != (shape := (2, 5, length + 1, windows, units)):
            self._room = np.zeros(shape, np.float32)  # kept, because fresh memory costs as much as the sums
        self._inputs = np.stack([sequences, sequences[:, ::-1]]).transpose(0, 2, 1, 3).copy()
        self._kernel, self._recurrent = (np.stack(np.split(each, 3, axis=2), axis=1) for each in (kernel, recurrent))
        for way, room in enumerate(self._room):
            outer, inner = bias[way].reshape(2, 3, 1, units)
            for t, inputs in enumerate(self._inputs[way]):
                state, gates, candidate = room[4, t], room[:2, t], room[3, t]
                given, recalled = inputs @ self._kernel[way] + outer, state @ self._recurrent[way] + inner
                gates[:] = _sigmoid(given[:2] + recalled[:2])
                room[2, t] = recalled[2]
                candidate[:] = 2 * _sigmoid(2 * (given[2] + gates[1] * recalled[2])) - 1  # quicker than np.tanh
                room[4, t + 1] = candidate + gates[0] * (state - candidate)
        onward, back = self._room[:, 4, 1:].transpose(0, 2, 1, 3)
        return np.concatenate([onward, back[:, ::-1]], axis=2)

    def backward(self, slopes: Floats) -> list[Floats]:
        onward, back = np.split(slopes.transpose(1, 0, 2), 2, axis=2)
        inputs, *weights = zip(self._unwind(0, onward), self._unwind(1, back[::-1]), strict=True)
        return [(inputs[0] + inputs[1][::-1]).transpose(1, 0, 2).copy(), *map(np.stack, weights)]

    def _unwind(self, way: int, slopes: Floats) -> tuple[Floats, ...]:
        """Return one direction's gradients. Each saved value makes way for the slope of the sum that it came from."""
        room, carried = self._room[way, :, :-1], np.zeros_like(slopes[0])
        recurrent = self._recurrent[way].transpose(0, 2, 1).copy()
        for t in reversed(range(len(slopes))):
            keep, reset, recalled, candidate, state = room[:, t]
            slope = slopes[t] + carried
            carried = slope * keep
            renewed = slope - carried
            keep *= renewed * (state - candidate)
            candidate[:] = renewed * (1 - candidate * candidate)
            passed = candidate * reset
            reset[:] = passed * recalled * (1 - reset)
            recalled[:] = passed
            carried += (room[:3, t] @ recurrent).sum(axis=0)
        *sums, states = (each.reshape(-1, each.shape[-1]) for each in room)
        given, inner = [*sums[:2], sums[3]], sums[:3]
        inputs, ones = self._inputs[way].reshape(len(states), -1), np.ones(len(states), np.float32)
        to_inputs = np.sum([each @ kernel.T for each, kernel in zip(given, self._kernel[way], strict=True)], axis=0)
        return (
            to_inputs.reshape(self._inputs[way].shape),
            np.hstack([inputs.T @ each for each in given]),
            np.hstack([states.T @ each for each in inner]),
            np.stack([np.hstack([ones @ each for each in parts]) for parts in (given, inner)]),
        )
