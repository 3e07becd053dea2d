"""The confidence model: a GRU that takes one step a second, and gives the odds that this second's rate is right."""

import keras

UNITS = 32
# As one question, the signs of a pulse would vouch for a wrong rate.
QUESTIONS = ("If there is a pulse, is this its rate?", "Is there a pulse?")


def build_confidence_model(*, features: int, units: int = UNITS, streaming: bool = False) -> keras.Model:
    """Map `[features, state]` to `[log odds, state]`.

    If `streaming`, that is for one second, and the lower odds alone. Else it is for batches, and each of `QUESTIONS`.
    """
    batch = 1 if streaming else None
    signal = keras.Input((1 if streaming else None, features), batch_size=batch, name="features")
    state = keras.Input((units,), batch_size=batch, name="state")
    present = keras.layers.Dense(units, activation="relu")(keras.layers.Dense(2 * units, activation="relu")(signal))
    gru = keras.layers.GRU(units, return_sequences=True, return_state=True, unroll=streaming)
    past, carried = gru(present, initial_state=state)
    both = keras.layers.Dense(units, activation="relu")(keras.layers.Concatenate()([present, past]))
    odds = keras.layers.Dense(len(QUESTIONS))(both)
    if streaming:
        odds = keras.ops.min(odds, axis=-1, keepdims=True)
    return keras.Model([signal, state], [odds, carried], name="judge")
