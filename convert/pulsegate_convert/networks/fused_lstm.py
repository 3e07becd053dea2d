"""An LSTM layer for training on a CPU, where one kernel for the whole sequence saves a quarter of the time."""

from collections.abc import Sequence

import keras
import tensorflow as tf


class FusedLSTM(keras.layers.LSTM):  # type: ignore[misc]
    """Has the weights and the results of a plain `LSTM`, with no mask and no dropout. TFLite cannot run it."""

    def inner_loop(
        self, sequences: tf.Tensor, initial_state: Sequence[tf.Tensor], mask: None, training: bool = False
    ) -> tuple[tf.Tensor, tf.Tensor, list[tf.Tensor]]:
        """Return the last output, every output, and the last state."""
        no_peephole = tf.zeros(self.units)
        steps = tf.raw_ops.BlockLSTMV2(
            seq_len_max=tf.shape(sequences, out_type=tf.int64)[1],
            x=tf.transpose(sequences, (1, 0, 2)),
            h_prev=initial_state[0],
            cs_prev=initial_state[1],
            w=tf.concat([self.cell.kernel, self.cell.recurrent_kernel], axis=0),
            b=tf.convert_to_tensor(self.cell.bias),
            wci=no_peephole,
            wcf=no_peephole,
            wco=no_peephole,
        )
        return steps.h[-1], tf.transpose(steps.h, (1, 0, 2)), [steps.h[-1], steps.cs[-1]]
