"""The breathing network: convolutions over a few seconds of motion, then a GRU that takes one step a second."""

import keras

from pulsegate.inference.breathing import CHEST_FEATURES, RATE_HZ

UNITS = 80
_WIDTHS_S = (2, 4)  # of the two convolutions
HISTORY = (sum(_WIDTHS_S) - len(_WIDTHS_S)) * RATE_HZ
"""Samples that are read before the first second."""


def build_breathing_model(*, streaming: bool = False) -> keras.Model:
    """Map `[features, state]` to `[outputs, state]`, with a row of `OUTPUT_SHAPE` for each second after `HISTORY`.

    If `streaming`, that is one second. Else it is for batches of any length.
    """
    batch = 1 if streaming else None
    signal = keras.Input((HISTORY + RATE_HZ if streaming else None, len(CHEST_FEATURES)), batch, name="features")
    state = keras.Input((UNITS,), batch, name="state")
    present = keras.layers.Reshape((-1, RATE_HZ * len(CHEST_FEATURES)))(signal)
    for filters, width in zip((64, 80), _WIDTHS_S, strict=True):
        present = keras.layers.Conv1D(filters, width, activation="relu")(present)
    gru = keras.layers.GRU(UNITS, return_sequences=True, return_state=True, unroll=streaming)
    past, carried = gru(present, initial_state=state)
    both = keras.layers.Dense(64, activation="relu")(keras.layers.Concatenate()([present, past]))
    return keras.Model([signal, state], [keras.layers.Dense(2 * RATE_HZ + 1)(both), carried], name="breathing")
