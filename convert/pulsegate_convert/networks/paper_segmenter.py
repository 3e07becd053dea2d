"""The 1D-CNN+B-GRU segmenter as published.

Sabour and Benezeth 2022, doi:10.1109/CVPRW56347.2022.00239.
"""

import keras

PUBLISHED_UNITS = 128
_FILTERS, _WIDTH = 4, 5
_DROPOUT = 0.2
_MOMENTUM = 0.9  # under Keras's 0.99, the statistics of a short run still lag its weights


def build_paper_segmenter(*, channels: int, units: int, window: int | None = None) -> keras.Model:
    """Map channels to each sample's probability of being reliable, for one `window` or for batches of any length."""
    signal = keras.Input((window, channels), batch_size=1 if window else None, name="window")
    # The paper's convolution gives four outputs of the input's shape, so its filters slide along each channel alone.
    local = keras.layers.Conv2D(_FILTERS, (_WIDTH, 1), padding="same")(keras.ops.expand_dims(signal, -1))
    flat = keras.layers.Reshape((window or -1, _FILTERS * channels))(local)
    context = keras.layers.Bidirectional(keras.layers.GRU(units, return_sequences=True))(flat)
    context = keras.layers.Dropout(_DROPOUT)(keras.layers.BatchNormalization(momentum=_MOMENTUM)(context))
    logits = keras.layers.Dense(1, name="logits")(context)
    return keras.Model(signal, keras.layers.Activation("sigmoid")(logits), name="segmenter")
