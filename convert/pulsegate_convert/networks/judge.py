"""The judge: a GRU that takes one step a second, and gives the odds that this second's rate is right."""

import keras

UNITS = 32


def build_judge(*, clues: int, units: int = UNITS, streaming: bool = False) -> keras.Model:
    """Map `[clues, state]` to `[log odds, state]`: for one second if `streaming`, else for batches of any length."""
    batch = 1 if streaming else None
    signal = keras.Input((1 if streaming else None, clues), batch_size=batch, name="clues")
    state = keras.Input((units,), batch_size=batch, name="state")
    present = keras.layers.Dense(units, activation="relu")(keras.layers.Dense(2 * units, activation="relu")(signal))
    gru = keras.layers.GRU(units, return_sequences=True, return_state=True, unroll=streaming)
    past, carried = gru(present, initial_state=state)
    both = keras.layers.Dense(units, activation="relu")(keras.layers.Concatenate()([present, past]))
    return keras.Model([signal, state], [keras.layers.Dense(1)(both), carried], name="judge")
