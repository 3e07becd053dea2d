"""The converted graph does the model's sums, in few and cheap operators."""

import keras
import numpy as np
import pytest
import tensorflow as tf
from keras import layers

from pulsegate_convert.networks.rewiring import rewired
from pulsegate_convert.quantization.lean_layers import lean_call

LAYERS = {
    "strided convolution": lambda: layers.Conv1D(3, 7, strides=3, padding="same", activation="relu"),
    "dilated convolution": lambda: layers.Conv1D(3, 4, dilation_rate=2, padding="causal", use_bias=False),
    "convolution with samples left over": lambda: layers.Conv1D(3, 8, strides=8),
    "backward LSTM": lambda: layers.LSTM(3, go_backwards=True, return_sequences=True, return_state=True),
    "GRU without bias": lambda: layers.GRU(3, use_bias=False, activation="relu"),
    "small GRU both ways": lambda: layers.Bidirectional(layers.GRU(3, return_sequences=True)),
    "small LSTM both ways": lambda: layers.Bidirectional(layers.LSTM(3)),
    "large GRU both ways": lambda: layers.Bidirectional(layers.GRU(50, return_sequences=True)),
}


@pytest.mark.parametrize("kind", LAYERS)
def test_a_lean_layer_gives_what_the_layer_gives(kind, monkeypatch):
    rng, signal = np.random.default_rng(0), keras.Input((30, 2), batch_size=1)
    layer = LAYERS[kind]()
    model = keras.Model(signal, layer(signal))
    model.set_weights([rng.normal(0, 0.2, weights.shape) for weights in model.get_weights()])
    values = tf.constant(rng.normal(size=(1, 30, 2)), tf.float32)
    expected = keras.tree.flatten(model(values))
    monkeypatch.setattr(layer, "call", None)  # so that it cannot have been left as it is
    for lean, plain in zip(rewired(model, [values], lean_call), expected, strict=True):
        np.testing.assert_allclose(lean, plain, atol=1e-5)
