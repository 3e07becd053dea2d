"""Keras's Muon optimiser, extended to convolutions. On small recurrent networks it learns more in a step than Adam."""

import keras
import tensorflow as tf


class Muon(keras.optimizers.Muon):  # type: ignore[misc]
    """Treats a convolution's kernel as the matrix that it is, with a row for each tap of each channel."""

    def _should_use_adamw(self, variable: keras.Variable) -> bool:
        return len(variable.shape) < 2

    def zeropower_via_newtonschulz5(self, x: tf.Tensor, steps: int) -> tf.Tensor:
        """Return the nearest orthogonal matrix, roughly."""
        return tf.reshape(super().zeropower_via_newtonschulz5(_matrix(x), steps), x.shape)

    def lr_adjust(self, x: tf.Tensor) -> tf.Tensor:
        """Scale a step to the size that Adam would give it."""
        return tf.reshape(super().lr_adjust(_matrix(x)), x.shape)


def _matrix(kernel: tf.Tensor) -> tf.Tensor:
    return tf.reshape(kernel, (-1, kernel.shape[-1]))
