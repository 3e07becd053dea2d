"""Recurrent layers for training on a CPU, where the overhead of a TensorFlow loop is several times the arithmetic."""

from collections.abc import Callable

import keras
import numpy as np
import tensorflow as tf

from pulsegate_convert.networks import gru_kernels


def quickly(layer: keras.layers.Bidirectional | keras.layers.LSTM, sequences: tf.Tensor) -> tf.Tensor:
    """Return `layer(sequences)`, with the same gradients, for an LSTM or a bidirectional GRU with Keras's defaults."""
    weights = [weight.value for weight in layer.weights]
    if isinstance(layer, keras.layers.LSTM):
        return _lstm(sequences, *weights)
    inputs = tf.transpose(sequences, (1, 0, 2))
    forward = _gru(inputs, *weights[:3])
    backward = tf.reverse(_gru(tf.reverse(inputs, [0]), *weights[3:]), [0])
    return tf.transpose(tf.concat([forward, backward], axis=2), (1, 0, 2))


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


def _gru(inputs: tf.Tensor, kernel: tf.Tensor, recurrent: tf.Tensor, bias: tf.Tensor) -> tf.Tensor:
    """Return the states of one direction. Both they and `inputs` are time-major."""
    length, windows, channels = inputs.shape
    projected = tf.nn.bias_add(tf.reshape(inputs, (-1, channels)) @ kernel, bias[0])
    return _recurrence(tf.reshape(projected, (length, windows, -1)), tf.identity(recurrent), bias[1])


@tf.custom_gradient  # type: ignore[untyped-decorator]
def _recurrence(
    projected: tf.Tensor, recurrent: tf.Tensor, bias: tf.Tensor
) -> tuple[tf.Tensor, Callable[[tf.Tensor], list[tf.Tensor]]]:
    (length, windows, _), units = projected.shape, recurrent.shape[0]
    states, activations = tf.numpy_function(gru_kernels.forward, [projected, recurrent, bias], [tf.float32] * 2)
    states = tf.ensure_shape(states, (length + 1, windows, units))

    def gradients(upstream: tf.Tensor) -> list[tf.Tensor]:
        arguments = [upstream, states, activations, tf.transpose(recurrent)]
        to_projected, to_products = tf.numpy_function(gru_kernels.backward, arguments, [tf.float32] * 2)
        to_products = tf.reshape(to_products, (length * windows, 3 * units))
        to_recurrent = tf.matmul(tf.reshape(states[:-1], (-1, units)), to_products, transpose_a=True)
        return [tf.ensure_shape(to_projected, projected.shape), to_recurrent, tf.reduce_sum(to_products, axis=0)]

    return states[1:], gradients
