"""The default segmenter: a strided convolution and a bidirectional GRU that mark each sample reliable or not.

After Sabour and Benezeth 2022, "Gated Recurrent Unit-Based RNN for Remote Photoplethysmography Signal Segmentation".
"""

import keras

WINDOW = 250  # samples: the 10 s that a rate is taken over
_STRIDE = 10  # samples for each GRU step; trust changes far more slowly than the pulse
_WIDTH = 20


def build_segmenter(*, channels: int, units: int, streaming: bool = False) -> keras.Model:
    """Map a window of channels to each sample's chance of being reliable: one window if `streaming`, else batches."""
    window = keras.Input((WINDOW, channels), batch_size=1 if streaming else None, name="window")
    local = keras.layers.Conv1D(2 * units, _WIDTH, strides=_STRIDE, padding="same", activation="relu")(window)
    local = keras.layers.Dense(units, activation="relu")(local)
    context = keras.layers.Bidirectional(keras.layers.GRU(units, return_sequences=True, unroll=streaming))(local)
    logits = keras.layers.Reshape((WINDOW, 1), name="logits")(keras.layers.Dense(_STRIDE)(context))
    return keras.Model(window, keras.layers.Activation("sigmoid")(logits), name="segmenter")
